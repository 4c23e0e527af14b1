"""The one loop that proposes, constrains, screens, judges and mends, for every pipeline."""
