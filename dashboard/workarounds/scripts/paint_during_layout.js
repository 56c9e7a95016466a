// If BokehJS 3.9 paints between the start of a layout and its end, it puts the axes in a corner and leaves them there.
// So the end of that layout must paint again.
const {PlotView} = Bokeh.require("models/plots/plot_canvas")
const paint = PlotView.prototype.paint

PlotView.prototype.paint = function () {
  paint.call(this)
  if (this.layout?.bbox.width == 0) this._needs_paint = this._invalidate_all = true
}
