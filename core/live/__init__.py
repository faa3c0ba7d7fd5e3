"""EEG as it is recorded, over Lab Streaming Layer. `session.LiveSession` is the way in."""
