// The browser's half of dashboard/status.py. Text from the server is only ever set as text.

const LAYOUT = `
  <div class="veil"><div class="pill" data-testid="veil" role="status"><span></span><progress></progress></div></div>
  <div class="banner fault" data-testid="error" role="alert" hidden></div>
  <div class="banner message" role="alert" hidden>
    <span data-testid="message"></span><button type="button">Dismiss</button>
  </div>
  <div class="strip">
    <span class="state"></span>
    <span class="orbits" data-testid="orbits"><b></b> <span></span></span>
    <span class="notes" data-testid="notes"></span>
  </div>`
const STATE_WORDS = {working: "Computing", current: "Up to date", failed: "Out of date"}
const LOST = "The connection to SkyShare is lost, so the controls do nothing. Reload the page once it is running."

export function render({model, view}) {
  const root = document.createElement("div")
  root.dataset.testid = "status"
  root.innerHTML = LAYOUT
  const part = (selector) => root.querySelector(selector)
  let connected = true

  function show() {
    const facts = connected ? model.facts : {...model.facts, state: "failed", error: LOST, tab_failed: false}
    Object.assign(root.dataset, {state: facts.state, revision: facts.revision, empty: !facts.has_result})
    part(".state").textContent = STATE_WORDS[facts.state]
    part(".pill span").textContent = veilText(facts)
    part("progress").hidden = facts.state != "working"
    if (facts.stage) part("progress").value = facts.fraction
    else part("progress").removeAttribute("value")
    part(".fault").textContent = facts.error
    part(".fault").hidden = !facts.error
    part(".message span").textContent = facts.message
    part(".message").hidden = !facts.message
    part(".orbits").hidden = !facts.has_result
    part(".orbits b").textContent = facts.modelled ? "Modelled constellation" : "Real orbits"
    part(".orbits b").className = facts.modelled ? "modelled" : ""
    part(".orbits span").textContent = facts.orbits
    part(".notes").textContent = facts.notes.join(" ")
  }

  function keepAddress() {
    history.replaceState(history.state, "", location.pathname + (model.query && `?${model.query}`))
  }

  function setConnected(value) {
    connected = value
    show()
  }

  part("button").onclick = () => model.send_msg("dismiss")
  model.on("facts", show)
  model.on("query", keepAddress)
  model.on("msg:custom", saveFile)
  view.model.document.on_event("connection_lost", () => setConnected(false))
  view.model.document.on_event("client_reconnected", () => setConnected(true))
  show()
  keepAddress()
  return root
}

function veilText({state, stage, has_result, tab_failed}) {
  if (state == "current") return ""
  if (state == "working") return `${stage || "Computing"}…`
  if (tab_failed) return "This tab could not be drawn"
  return has_result ? "Last good result, for earlier settings" : "No result for these settings"
}

function saveFile({name, content}) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(new Blob([content]))
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}
