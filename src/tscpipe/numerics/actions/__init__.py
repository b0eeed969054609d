"""What can be done to a packet between its steps. An evolution takes any list of these."""
