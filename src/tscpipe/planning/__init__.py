"""What a user asks for, validated, and the jobs that solve it."""
