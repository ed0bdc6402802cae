"""From a significant test to a finding: its verdict, its caveats and its words."""
