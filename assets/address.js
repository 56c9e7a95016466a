// The browser's half of dashboard/frame/address.py.

const VISIT_KEY = "skyshare-visit"
const RETRY_MS = 2000

export function render({model, view}) {
  let step = history.state?.step ?? Math.random().toString(36).slice(2)
  const entered = new Set([step])
  const address = () => location.pathname + (model.entry.query && `?${model.entry.query}`)
  history.replaceState({step}, "", "query" in model.entry ? address() : location.href)

  model.on("entry", () => {
    if (model.entry.step == step) {
      history.replaceState({step}, "", address())
    } else if (!entered.has(model.entry.step)) {  // else it is a late answer about an entry that the visitor has left
      step = model.entry.step
      entered.add(step)
      history.pushState({step}, "", address())
    }
  })

  addEventListener("popstate", ({state}) => {
    if (!state?.step) return history.replaceState({step}, "")  // a link to a place within the page
    step = state.step
    entered.add(step)
    model.send_msg({step, query: location.search.slice(1)})
  })

  model.on("visit", () => storage()?.setItem(VISIT_KEY, model.visit))
  model.send_msg({step, earlier_visit: storage()?.getItem(VISIT_KEY) ?? ""})
  view.model.document.on_event("connection_lost", () => setTimeout(reloadWhenServed, RETRY_MS))
  return document.createElement("span")
}

function storage() {
  try {
    return sessionStorage
  } catch {
    return null  // the browser blocks site data, so a reload keeps only what the link holds
  }
}

// Bokeh's own reconnection gives up after five tries, and needs the same session to be alive on the server.
// A reload also works after a long sleep or a restart.
async function reloadWhenServed() {
  const reply = await fetch("liveness", {cache: "no-store", signal: AbortSignal.timeout(5000)}).catch(() => null)
  if (reply?.ok) location.reload()
  else setTimeout(reloadWhenServed, RETRY_MS)
}
