"""What `livescan doctor` measures, and the advice that follows from it."""
