from matplotlib.text import Text


def words(plot):
    figure = plot.draw()
    figure.canvas.draw()
    return "\n".join(text.get_text() for text in figure.findobj(Text))
