// Panel 1.9 throws if an HTML pane is made visible after its view is built and before that is drawn, as while a
// neighbour's script is loading. The rest of that message from the server is then lost. So until then it has a spare box.
const view = Bokeh.require("base").default_resolver.get("panel.models.markup.HTML").prototype.default_view.prototype
const connect = view.connect_signals

view.connect_signals = function () {
  this.on_change(this.model.properties.visible, () => this.container ??= document.createElement("div"))
  connect.call(this)
}
