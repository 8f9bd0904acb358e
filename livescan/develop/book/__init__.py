"""Open books and curled paper."""
