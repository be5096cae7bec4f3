"""Ask and tell: jobs whose designs are evaluated by their clients."""
