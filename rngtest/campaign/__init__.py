"""Many runs: saved as they finish, resumed, sent to workers, and pooled over seeds."""
