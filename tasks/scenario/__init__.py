"""The study of scenario matching, on one turbofan sensor at a time."""
