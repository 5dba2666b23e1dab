"""IPython runs this in each lesson's namespace, which it must leave empty."""

__import__("runpy").run_path(__file__.replace("kernel_startup", "static_output"), run_name="__main__")
