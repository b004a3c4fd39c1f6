const mostJobsShown = 200;
const drawn = {};

// Redraws a part only when its data has changed, so that a click or a selection is not swept away.
function show(id, data, draw) {
  if (drawn[id] === (drawn[id] = JSON.stringify(data))) return;
  document.getElementById(id).replaceChildren(html("div", {}, data && draw(data)));
}

async function ask(path, options) {
  const headers = { ...options?.headers, "X-Requested-With": "psart" };
  const answer = await fetch(`api/v1/${path}`, { ...options, headers }), text = await answer.text();
  if (!answer.ok) throw Object.assign(new Error(JSON.parse(text).error), { status: answer.status });
  return text && JSON.parse(text);
}

const bar = fraction => html("div", { class: "bar", role: "progressbar", "aria-valuenow": Math.round(100 * fraction) }, html("i", { style: `width:${100 * fraction}%` }));
const badge = state => html("span", { class: `state ${state}` }, state);
const table = (title, heads, rows, empty) => [
  html("h2", {}, title),
  rows.length === 0 ? html("div", { class: "card soft empty" }, empty)
    : html("div", { class: "card scroll" }, html("table", {}, html("thead", {}, html("tr", {}, heads.map(head => html("th", {}, head)))), html("tbody", {}, rows)))];
const cells = (...values) => values.map(value => html("td", {}, value));

const workerTable = workers => table("Workers", ["Address", "Memory", "Threads busy", "Load"], workers.map(worker => html("tr", {}, cells(
  worker.name + (worker.draining ? " (draining)" : ""), `${short(worker.memory_bytes / 1e9, 3)} GB`, `${worker.busy_threads} of ${worker.threads}`,
  bar(worker.busy_threads / worker.threads)))), "No worker has joined. Jobs wait until one does: psart worker --join HOST:PORT");

const jobTable = ({ jobs, chosen }) => table("Jobs", ["Name", "State", "Progress", "Slices", "Submitted", ""], jobs.map(job => html(
  "tr", { class: `pick ${job.id === chosen ? "chosen" : ""}`, click: () => location.hash = job.id }, cells(
    job.name, badge(job.state), job.state === "running" && bar(job.progress?.fraction ?? 0), String(job.slices),
    new Date(job.submitted).toLocaleString(undefined, { dateStyle: "short", timeStyle: "medium" }), job.has_results && reportLink(job)))),
  `No jobs yet. Send one: psart reconstruct scan.h5 --server ${location.origin}${location.pathname.replace(/\/$/, "")} --out run`);

const reportLink = job => html("a", { href: `api/v1/jobs/${job.id}/files/report.html`, target: "_blank" }, "Report");

function detail(job) {
  const act = (label, question, path, method) => html("button", { id: label.toLowerCase(), click: () => confirm(question) && ask(path, { method }).finally(refresh) }, label);
  return [html("h2", {}, "Selected job"), html("div", { class: "card detail" },
    html("h3", {}, job.name), html("p", { class: "soft" }, `${job.id}. ${job.description ?? ""}`),
    html("div", { class: "actions" }, badge(job.state), job.has_results && reportLink(job),
      job.ended ? act("Delete", "Delete this job and its results?", `jobs/${job.id}`, "DELETE") : act("Cancel", "Stop this job?", `jobs/${job.id}/cancel`, "POST")),
    job.error && html("p", { class: "note error" }, job.error),
    job.warnings.map(text => html("p", { class: "note warning" }, text)),
    job.has_results && html("img", { src: `api/v1/jobs/${job.id}/files/preview.png`, alt: "The middle slice", error: event => event.target.remove() }))];
}

function live({ text, convergence, image }) {
  const run = (name, superiorized) => ({ name, points: convergence.filter(point => (point[2] != null) === superiorized) });
  const target = convergence.at(-1)?.[2], last = convergence.at(-1)?.[0], canvas = image && html("canvas", { role: "img", "aria-label": "The current image" });
  if (image) decode(image = { ...image }).then(() => paint(image, windows(image, 0).full, canvas));
  return [
    html("p", { class: "soft" }, text ?? "Starting."),
    html("div", { class: "charts" }, chart({
      title: "Residual", x: "Iteration", y: "ε", log_y: true,
      series: [run("Plain", false), run("Superiorized", true), { name: "Target", dashed: true, points: [[0, target], [last, target]] }],
    })),
    canvas, image && html("p", { class: "soft" }, image.caption)];
}

function signIn() {
  const token = html("input", { type: "password", "aria-label": "Token", autocomplete: "current-password" }), said = html("span", { class: "soft" });
  const submit = event => {
    event.preventDefault();
    ask("session", { method: "POST", headers: { Authorization: `Bearer ${token.value}` } }).then(refresh, () => said.textContent = "That token is wrong.");
  };
  return html("p", {}, html("form", { class: "card actions", submit }, "This service needs its token.", token, html("button", {}, "Sign in"), said));
}

async function refresh() {
  try {
    const [{ cluster }, all] = await Promise.all([ask("status"), ask("jobs")]);
    const jobs = all.toSorted((a, b) => (a.ended != null) - (b.ended != null)).slice(0, mostJobsShown);
    const job = all.find(other => `#${other.id}` === location.hash) ?? jobs.find(other => other.state === "running") ?? jobs[0];
    const count = state => String(all.filter(other => other.state === state).length);
    show("figures", [
      ["Workers", String(cluster.workers.length)], ["Jobs running", count("running")], ["Jobs waiting", count("waiting")],
      ["Slices to do", String(cluster.slices_unfinished)], ["Slices finished", String(cluster.slices_finished)], ["Retries", String(cluster.retries)]], figures);
    show("workers", cluster.workers, workerTable);
    show("jobs", { jobs, chosen: job?.id }, jobTable);
    show("detail", job && { ...job, progress: null }, detail);
    show("live", job?.state === "running" && { text: job.progress?.text, ...await ask(`jobs/${job.id}/live`) }, live);
    show("trouble", null);
  } catch (error) {
    if (error.status === 401) show("trouble", 401, signIn);
    else show("trouble", error.status ? error.message : "The service does not answer. Trying again.", text => html("p", { class: "note error" }, text));
  }
  document.body.dataset.ready = "true";
}

addEventListener("hashchange", refresh);
(async function poll() {
  await refresh();
  setTimeout(poll, 1000);
})();
