"""Value a scheme's members: profiles and cash flows."""
