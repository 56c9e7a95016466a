// The browser's half of dashboard/controls/navigation.py.

const LOOK_EVERY_MS = 100, LOOKS = 100

// Each widget has a shadow root of its own, which `querySelector` does not enter.
function find(selector, root = document) {
  const inside = [root, ...root.querySelectorAll("*")].map((each) => each.shadowRoot).filter(Boolean)
  return root.querySelector(selector) ?? inside.reduce((found, each) => found ?? find(selector, each), null)
}

// The server builds a group when it first opens, and it then slides open: wait until it is there and at rest.
function reveal(group, looks = LOOKS, lastPlace = null) {
  const body = find(`.group-${group}`), first = body && find("[role=button], button, input, select", body)
  const place = first?.checkVisibility({visibilityProperty: true}) ? JSON.stringify(body.getBoundingClientRect()) : null
  if (place && place == lastPlace) {
    body.scrollIntoView({block: "center"})
    first.focus({focusVisible: true})
  } else if (looks) setTimeout(() => reveal(group, looks - 1, place), LOOK_EVERY_MS)
}

export function render({model, view}) {
  // Only the browser knows its width. The page, which is the root, takes no change until it is drawn.
  const narrow = matchMedia(`(max-width: ${model.phone_px}px)`), page = view.root.model
  narrow.onchange = () => (page.data.sidebar_open = !narrow.matches)
  if (page.document.is_idle) narrow.onchange()
  else page.document.on_event("document_ready", narrow.onchange)
  model.on("msg:custom", ({group}) => reveal(group))

  const skip = document.createElement("button")
  skip.textContent = "Skip to the tabs"
  skip.onclick = () => (find("[role=tab][aria-selected=true]") ?? find("[role=tab]")).focus()
  return skip
}
