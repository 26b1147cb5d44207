"""The figure of a predictive check."""

import pandas as pd
import plotnine as p9

from tunastan.plots import style


def overlay(table: pd.DataFrame, quantity: str, from_priors: bool) -> p9.ggplot:
    names = ["Observed", f"{table['replicate'].max()} predicted data sets"]
    table = style.in_order(table, "panel")
    table = table.assign(source=pd.Categorical.from_codes((table["replicate"] > 0).astype(int), names))
    is_density = "density" in table
    line = p9.geom_line if is_density else p9.geom_step
    aesthetics = p9.aes("value", "density" if is_density else "ecdf", group="replicate", colour="source")
    return p9.ggplot(table, aesthetics) + [
        line(data=table[table["replicate"] > 0], alpha=0.35, size=0.4),
        line(data=table[table["replicate"] == 0], size=1.1),
        p9.scale_colour_manual(dict(zip(names, ["#000000", style.PALETTE[5]], strict=True)), name=" ", limits=names),
        p9.scale_x_log10(labels=style.numbers) if is_density else style.value_axis("x"),
        p9.labs(
            title=f"{'Prior' if from_priors else 'Posterior'} predictive check",
            x=f"{quantity} (in the units of the data)",
            y="Density of the log" if is_density else "Share at or below",
        ),
        *style.panels("panel", table["panel"].nunique(), scales="free"),
    ]
