// The browser's half of dashboard/controls/time_picker.py. The value stays text, so no time zone can shift it.

export function render({model}) {
  // The input is there only for its calendar. Each of its seven parts would be a stop for the Tab key.
  const input = Object.assign(document.createElement("input"), {type: "datetime-local", tabIndex: -1, ariaHidden: true})
  const show = () => (input.value = model.value)
  let timer
  // Each click in the calendar is a change. Waiting a moment starts one run instead of several.
  input.onchange = () => {
    clearTimeout(timer)
    timer = setTimeout(() => (model.value = input.value), 500)
  }
  input.onclick = () => input.showPicker()
  model.on("value", show)
  show()
  const button = Object.assign(document.createElement("button"), {ariaLabel: "Pick a date and time, in UTC"})
  button.innerHTML = `<svg viewBox="0 0 24 24"><path d="M4 5h16v16H4zM4 10h16M8 2v5M16 2v5"/></svg>`
  button.onclick = input.onclick
  const both = document.createElement("div")
  both.append(button, input)
  return both
}
