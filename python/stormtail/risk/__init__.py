"""Return periods of joint events, by simulation."""
