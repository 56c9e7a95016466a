// The browser's half of the slider in dashboard/controls/widgets.py.

export function render({model}) {
  const input = document.createElement("input")
  Object.assign(input, {type: "range", min: 0, max: model.stops.length - 1, ariaLabel: model.title})
  function show() {
    input.value = model.value
    input.ariaValueText = model.stops[model.value]
  }
  input.oninput = () => (model.value = input.valueAsNumber)
  model.on("value", show)
  show()
  return input
}
