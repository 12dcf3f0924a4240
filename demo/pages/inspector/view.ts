import { html, nothing } from 'lit';
import { keyed } from 'lit/directives/keyed.js';
import { repeat } from 'lit/directives/repeat.js';
import type { Usage } from 'llm-elements';
import type { RunRecord, RunSummary } from 'llm-elements/storage';
import { count, duration, elapsed, number } from './format.js';
import { timeline } from './timeline.js';

interface View {
  runs: RunSummary[];
  totals: { runs: number; usage: Usage };
  run?: RunRecord;
  choose(this: void, id: string): void;
  clear(this: void): void;
}

export function inspectorView(view: View) {
  if (!view.run) {
    return html`<section class="card empty">
      <div class="sketch" aria-hidden="true"><i></i><i></i><i></i><i></i></div>
      <h2>No runs yet</h2>
      <p class="note">Send a message. Its steps and tool calls appear here as they happen.</p>
    </section>`;
  }
  return html`${keyed(view.run.id, details(view.run))}${history(view)}`;
}

function details(run: RunRecord) {
  const figures = {
    Time: duration(elapsed(run)),
    Steps: run.stepCount,
    'Tool calls': run.toolCallCount,
    'Tokens in': number(run.usage.inputTokens),
    'Tokens out': number(run.usage.outputTokens),
  };
  return html`<section class="card stack run" aria-label="Selected run">
    <div class="heading">
      <h2>${titleOf(run)}</h2>
      <span class="state ${run.state}">${run.state}</span>
    </div>
    ${run.error ? html`<p class="problem"><b>${run.error.code}</b> ${run.error.message}</p>` : nothing}
    <dl class="figures">
      ${Object.entries(figures).map(
        ([name, value]) =>
          html`<div>
            <dt>${name}</dt>
            <dd>${value}</dd>
          </div>`,
      )}
    </dl>
    ${timeline(run)}
  </section>`;
}

function history({ runs, totals, run: selected, choose, clear }: View) {
  const row = (run: RunSummary) =>
    html`<li>
      <button type="button" aria-current=${run.id === selected?.id} @click=${() => choose(run.id)}>
        <span class="title">${titleOf(run)}</span>
        <span class="note">${new Date(run.startedAt).toLocaleTimeString([], { timeStyle: 'short' })}</span>
        <span class="state ${run.state}">${run.state}</span>
      </button>
    </li>`;
  return html`<section class="card stack history" aria-label="All runs">
    <div class="heading">
      <h2>
        ${count(totals.runs, 'run')} <span class="note">${count(totals.usage.totalTokens, 'token')}</span>
      </h2>
      <button type="button" @click=${clear}>Clear</button>
    </div>
    <ul>
      ${repeat(runs, ({ id }) => id, row)}
    </ul>
  </section>`;
}

const titleOf = ({ prompt }: RunSummary) => prompt || 'A run without a message';
