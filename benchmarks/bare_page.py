"""The yardstick for the lab's speed: a Panel slider and two Bokeh plots, and nothing else."""

if __name__.startswith("bokeh_app"):
    import numpy as np
    import panel as pn
    from bokeh.models import ColumnDataSource
    from bokeh.plotting import figure

    x = np.linspace(0, 1, int(pn.state.session_args.get("points", [8])[0]))
    source = ColumnDataSource({"x": x, "y": np.sin(x)})
    plots = [figure(height=200, width=500) for _ in range(2)]
    plots[0].scatter("x", "y", source=source)
    plots[1].line("x", "y", source=source)
    slider = pn.widgets.IntSlider(label="Bit deficit", start=0, end=3, value=1)
    slider.param.watch(lambda event: source.update(data={"x": x, "y": np.sin(x * (event.new + 1))}), "value")
    pn.Column(slider, *plots).servable()
