// In BokehJS 3.9, a parent that measures its children first hides their new size from them. A plot then keeps its old
// layout, and overflows its box.
const {PlotView} = Bokeh.require("models/plots/plot_canvas")
const afterResize = PlotView.prototype.after_resize

PlotView.prototype.after_resize = function () {
  afterResize.call(this)
  const drawn = this.layout?.bbox, box = this.bbox
  if (this.is_displayed && drawn && Math.abs(drawn.width - box.width) + Math.abs(drawn.height - box.height) > 2) {
    this.compute_layout()
  }
}
