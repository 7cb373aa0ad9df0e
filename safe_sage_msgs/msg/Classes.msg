# The names in the field node's class table.

string[] names
