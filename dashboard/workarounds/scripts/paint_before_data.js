// BokehJS 3.9 takes in new data over several microtasks, but paints at once when the layout changes. If one message
// brings both, it paints new rows with old colours and sizes, and throws. So a plot waits for its data.
const {PlotView} = Bokeh.require("models/plots/plot_canvas")
const {GlyphRendererView} = Bokeh.require("models/renderers/glyph_renderer")
const setData = GlyphRendererView.prototype.set_data, paint = PlotView.prototype.paint

GlyphRendererView.prototype.set_data = async function (...args) {
  const plot = this.plot_view
  plot.updating = (plot.updating ?? 0) + 1
  try {
    await setData.apply(this, args)
  } finally {
    plot.updating -= 1
  }
}

PlotView.prototype.paint = function () {
  if (this.updating) this.request_repaint()
  else paint.call(this)
}
