"""Tables, and the steps that fill them. Nothing here knows a rule's shape, or chooses an order."""
