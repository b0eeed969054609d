"""What a user asks for, validated: a case, its numerics, and scans over cases."""
