"""EEG as it is recorded, over Lab Streaming Layer. `session.Session` is the way in."""
