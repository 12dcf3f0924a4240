import { html, nothing } from 'lit';
import { styleMap } from 'lit/directives/style-map.js';
import type { RunRecord, StepRecord, ToolCallRecord } from 'llm-elements/storage';
import { count, duration, elapsed, number } from './format.js';

/** Each step, with the calls that it asked for below it, on one axis of time. */
export function timeline(run: RunRecord) {
  const total = Math.max(elapsed(run), 1);
  const share = (part: number, whole = total) => `${Math.min(100, (100 * part) / (whole || 1))}%`;

  function row(entry: StepRecord | ToolCallRecord, name: string, fields: Record<string, unknown>) {
    const time = elapsed(entry);
    const isStep = entry.type === 'step';
    const bar = {
      '--start': share(entry.startedAt - run.startedAt),
      '--length': share(time),
      '--wait': share(isStep ? (entry.firstOutputMs ?? time) : 0, time),
    };
    const tokens = isStep && entry.state === 'completed' ? count(entry.usage.totalTokens, 'token') : '';
    return html`<li class="${entry.type} ${entry.state}">
      <details>
        <summary>
          <span class="name">${name}</span>
          <span class="track"><span class="span" style=${styleMap(bar)}></span></span>
          <span class="time">${duration(time)}</span>
          <span class="tokens">${entry.error ? 'failed' : tokens}</span>
        </summary>
        <dl>${Object.entries({ ...fields, Error: entry.error?.message }).map(field)}</dl>
      </details>
    </li>`;
  }

  const callsOf = (step?: number) =>
    run.toolCalls
      .filter((call) => call.step === step)
      .map((call) => row(call, call.name, { Arguments: call.arguments, Result: call.result }));

  return html`<div class="timeline">
    <div class="axis" aria-hidden="true">
      <span class="track"
        ><span>0</span><span>${duration(total / 2)}</span><span>${duration(total)}</span></span
      >
    </div>
    <ol aria-label="Timeline">
      ${callsOf()}
      ${run.steps.map((step, index) => html`${row(step, `Step ${index + 1}`, stepFields(step))}${callsOf(index)}`)}
    </ol>
    <p class="legend note" aria-hidden="true">
      <span class="waiting">Waiting</span><span class="step">Model</span><span class="tool-call">Tool</span>
      <span class="failed">Failed</span>
    </p>
  </div>`;
}

function stepFields({ provider, model, usage, stopReason, firstOutputMs, ...step }: StepRecord) {
  const input = `${number(usage.inputTokens)} in (${number(usage.cachedInputTokens)} cached)`;
  const output = `${number(usage.outputTokens)} out (${number(usage.reasoningTokens)} reasoning)`;
  return {
    Model: [provider, model].filter(Boolean).join(' · '),
    'First output': firstOutputMs === undefined ? '' : `after ${duration(firstOutputMs)}`,
    Tokens: stopReason && `${input}, ${output}`,
    Retries: step.failedAttempts.map(({ code }) => code).join(', '),
    Reasoning: step.reasoning,
    Text: step.text,
    'Asked for': step.requestedCalls.map(({ name }) => name).join(', '),
    'Stop reason': stopReason,
  };
}

function field([name, value]: [string, unknown]) {
  if (value === undefined || value === '') return nothing;
  const text = typeof value === 'string' ? value : JSON.stringify(value, null, 2);
  return html`<dt>${name}</dt>
    <dd>${name === 'Arguments' || name === 'Result' ? html`<pre>${text}</pre>` : text}</dd>`;
}
