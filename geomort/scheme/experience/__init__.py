"""A scheme's mortality experience, in the framework of Cairns, Blake, Dowd, Coughlan, Jones and Rowney."""
