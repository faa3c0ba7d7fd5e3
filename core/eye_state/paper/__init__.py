"""The model `paper`: 507 features of dipolar components and a small network (Panasenko 2026)."""
