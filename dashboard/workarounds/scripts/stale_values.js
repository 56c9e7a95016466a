// A moment after a React widget is drawn, Panel 1.9 writes the drawn value back to its model. If the server has sent a
// newer one by then, the old value returns to the server as if the visitor had chosen it. So only a value that differed
// from the model's when it was drawn is written. Panel holds this code as text.
const component = Bokeh.require("base").default_resolver.get("panel.models.esm.ReactComponent")
const renderCode = component.prototype._render_code
const EDITS = [
  ["let initialized =", "const is_input = value !== targetModel.attributes[resolvedProp]; $&"],
  ["targetModel.setv({ [resolvedProp]: value })", "if (is_input) $&"],
]

component.prototype._render_code = function () {
  const code = renderCode.call(this)
  if (EDITS.every(([old]) => code.split(old).length == 2)) return EDITS.reduce((text, edit) => text.replace(...edit), code)
  console.error("The workaround stale_values.js no longer fits Panel's code, and was left out.")
  return code
}
