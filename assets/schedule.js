// The Schedule tab's list. Only rows that changed are made anew, so that the scroll and the focus stay.
const COLUMNS = [
  ["number", "#", "The record's place in the file"],
  ["site", "Site and source", ""],
  ["band", "Band", ""],
  ["start", "Start, UTC", "As declared, the slew included"],
  ["length", "On source", "The time that the dish spends slewing is taken off"],
  ["mean", "Mean, Jy", "The audited mean interference under SkySched"],
  ["cost", "", ""],
  ["baseline", "", ""],
  ["label", "Verdict and remarks", ""],
]

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {textContent: text, className}))
}

export function render({model, el}) {
  const table = add(add(el, "div", "", "records"), "table")
  const head = add(add(table, "thead"), "tr")
  for (const [key, title, help] of COLUMNS) Object.assign(add(head, "th", title, key), {title: help, scope: "col"})
  add(head, "th")
  const body = add(table, "tbody")
  let drawn = []

  function line(row) {
    const tr = Object.assign(document.createElement("tr"), {className: row.opens ? "opens" : ""})
    Object.assign(tr.dataset, {testid: "record", verdict: row.verdict})
    tr.style.setProperty("--tone", `var(--${row.verdict})`)
    for (const [key] of COLUMNS) add(tr, "td", row[key], key)
    add(tr.querySelector(".site"), "small", row.source, "source")
    add(tr.querySelector(".length"), "small", row.slew)
    const [day, time] = row.start.split(" ")
    tr.querySelector(".start").textContent = time ?? ""
    add(tr.querySelector(".start"), "small", day)
    add(tr.querySelector(".label"), "small", row.remark, "remark")
    tr.querySelector(".label").title = row.doubts
    const last = add(tr, "td")
    if (row.opens) {
      add(last, "button", "Open").setAttribute("aria-label", `Open record ${row.number}`)
      tr.onclick = () => model.send_msg(row.number)
    }
    return tr
  }

  function draw() {
    const wanted = model.rows.map((row) => JSON.stringify(row))
    const old = [...body.children]
    model.rows.forEach((row, i) => {
      if (i >= old.length) body.append(line(row))
      else if (wanted[i] != drawn[i]) old[i].replaceWith(line(row))
    })
    for (const tr of old.slice(wanted.length)) tr.remove()
    drawn = wanted
    for (const [key, policy] of [["cost", "SkySched"], ["baseline", model.baseline]]) {
      const heading = Object.assign(head.querySelector(`.${key}`), {textContent: policy, title: ""})
      if (policy == "Unprotected") continue
      add(heading, "small", model.costs.units)
      heading.title = model.costs.help ?? ""
    }
    for (const [name, value] of Object.entries(model.colours)) table.style.setProperty(`--${name}`, value)
  }

  model.on(["rows", "colours", "baseline", "costs"], draw)
  draw()
}
