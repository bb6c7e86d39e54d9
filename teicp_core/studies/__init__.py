"""Many runs to a finding."""
