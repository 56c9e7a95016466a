// The browser's half of dashboard/controls/status.py. Text from the server is only ever set as text.

const LAYOUT = `
  <div class="veil"><div class="pill" data-testid="veil" role="status"><span></span><progress></progress></div></div>
  <div class="banner fault" data-testid="error" role="alert" hidden></div>
  <div class="banner message" role="alert" hidden>
    <span data-testid="message"></span><button type="button">Dismiss</button>
  </div>
  <div class="banner notice" role="status" hidden>
    <span><b>What to notice.</b> <span data-testid="notice"></span></span><button type="button">Dismiss</button>
  </div>
  <div class="strip">
    <span class="state" data-testid="state"></span>
    <span class="orbits" data-testid="orbits"><b></b> <span></span></span>
    <span class="notes" data-testid="notes"></span>
  </div>`
const LOST = "The connection to SkyShare is lost, so the controls do nothing. The page will reload when it is back."

export function render({model, view}) {
  const root = document.createElement("div")
  root.dataset.testid = "status"
  root.innerHTML = LAYOUT
  const part = (selector) => root.querySelector(selector)
  let connected = true, busySince = null

  function show() {
    const facts = connected ? model.facts : {...model.facts, state: "failed", error: LOST, tab_failed: false}
    Object.assign(root.dataset, {state: facts.state, revision: facts.revision, empty: !facts.has_result})
    const busy = facts.state == "working" || (facts.state == "current" && facts.has_side_jobs)
    root.dataset.busy = busy
    busySince = busy ? (busySince ?? Date.now()) : null
    showState()
    part(".pill span").textContent = veilText(facts)
    part("progress").hidden = facts.state != "working"
    if (facts.stage) part("progress").value = facts.fraction
    else part("progress").removeAttribute("value")
    part(".fault").textContent = facts.error
    part(".fault").hidden = !facts.error
    part(".message span").textContent = facts.message
    part(".message").hidden = !facts.message
    part(".notice span span").textContent = facts.notice
    part(".notice").hidden = !facts.notice
    part(".orbits").hidden = !facts.has_result
    part(".orbits b").textContent = facts.modelled ? "Modelled constellation" : "Real orbits"
    part(".orbits b").className = facts.modelled ? "modelled" : ""
    part(".orbits span").textContent = facts.orbits
    part(".notes").textContent = facts.notes.join(" ")
  }

  // The seconds run on, so that a long step does not look like a hang.
  function showState() {
    const seconds = Math.floor((Date.now() - busySince) / 1000)
    const atRest = root.dataset.state == "failed" ? "Out of date" : "Up to date"
    part(".state").textContent = busySince == null ? atRest : seconds ? `Computing, ${seconds} s` : "Computing"
  }

  function setConnected(value) {
    connected = value
    show()
  }

  for (const banner of ["message", "notice"]) part(`.${banner} button`).onclick = () => model.send_msg(banner)
  model.on("facts", show)
  const clock = setInterval(() => busySince != null && showState(), 500)
  model.on("remove", () => clearInterval(clock))
  model.on("msg:custom", saveFile)
  view.model.document.on_event("connection_lost", () => setConnected(false))
  show()
  return root
}

function veilText({state, stage, has_result, tab_failed, is_down}) {
  if (state == "current") return ""
  if (state == "working") return `${stage || "Computing"}…`
  if (tab_failed) return "This tab could not be drawn"
  if (is_down) return `The source is below the horizon then${has_result ? ". This result is for earlier settings" : ""}`
  return has_result ? "Last good result, for earlier settings" : "No result for these settings"
}

function saveFile({name, content}) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(new Blob([content]))
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}
