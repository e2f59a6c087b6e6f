"""The ResNet study: the four networks of Zhao and others on the official turbofan test engines."""
