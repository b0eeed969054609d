"""The measurements. They hold no criteria, so rewording a claim recomputes nothing."""
