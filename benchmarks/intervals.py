"""How often 95% intervals cover the truth in the paper's scenarios, with estimated margins."""

import sys
import tempfile

import stormtail as st

for scenario in sys.argv[1:] or ["B"]:
    with tempfile.TemporaryDirectory() as folder:
        table = st.study(folder, [scenario], n_replicates=400, estimate_margins=True)
    print(table.round(4).to_string(), flush=True)
