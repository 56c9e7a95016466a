// The browser's half of dashboard/controls/upload.py.

const ARROW = `<svg viewBox="0 0 20 20" aria-hidden="true"><path d="M10 13V4M5.5 8.5 10 4l4.5 4.5M4 16.5h12"/></svg>`

export function render({model}) {
  const button = document.createElement("label"), input = document.createElement("input")
  Object.assign(input, {type: "file", multiple: model.multiple, title: model.label})
  button.className = model.look
  button.innerHTML = ARROW
  button.append(model.label, input)

  // Each piece waits for the answer to the one before, since Panel may hand over two messages in either order.
  let answer = () => {}, sent = Promise.resolve()
  model.on("msg:custom", ({wants_more}) => answer(wants_more))
  async function send(files) {
    const total_bytes = files.reduce((sum, file) => sum + file.size, 0)
    for (const [number, file] of files.entries()) {
      for (let offset = 0; offset == 0 || offset < file.size; offset += model.piece_bytes) {
        const end = offset + model.piece_bytes, is_last = number == files.length - 1 && end >= file.size
        const data = await file.slice(offset, end).arrayBuffer().catch(() => null)
        const wantsMore = new Promise((resolve) => (answer = resolve))
        model.send_msg({name: file.name, number, offset, files: files.length, total_bytes, is_last, data})
        if (!(await wantsMore)) return
      }
    }
  }

  input.onchange = () => {
    const files = [...input.files]
    input.value = ""  // so that the same file can be chosen again
    sent = sent.then(async () => {
      button.ariaBusy = true
      await send(files)
      button.ariaBusy = false
    })
  }
  return button
}
