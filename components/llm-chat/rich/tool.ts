import { html, nothing } from 'lit';
import { waysOn, type ActiveCall, type ConversationMessage } from '../../../src/conversation/index.js';
import {
  outcomeOf,
  partsOf,
  textOf,
  type Part,
  type ProviderToolPart,
  type ToolCallPart,
  type ToolOutcome,
  type ToolResultPart,
} from '../../../src/index.js';
import { alertIcon, checkIcon, closeIcon, icon } from '../../shared/icons.js';
import { renderValue, toLabel } from '../../shared/tool-view.js';
import { isObject, parseJson } from '../../shared/values.js';
import { allWords, type AllWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { renderFold } from './fold.js';
import { renderMedia } from './media.js';
import { renderProgress } from './progress.js';
import { renderSight } from './sight.js';

/** A `waiting` call needs an answer from the page. A `pending` one has not begun, and needs nothing. */
type CallState = ToolOutcome | 'running' | 'approval' | 'waiting' | 'pending';

const dotsIcon = 'M6 12h.01M12 12h.01M18 12h.01';
const barredIcon = 'M12 4a8 8 0 1 0 0 16 8 8 0 0 0 0-16M6.5 6.5l11 11';
const dashIcon = 'M7 12h10';

/** A running call has no icon, since the style sheet draws a spinner for it. */
const looks = {
  running: { word: 'toolRunning', path: undefined },
  pending: { word: 'toolWaiting', path: dotsIcon },
  waiting: { word: 'toolAwaitingAnswer', path: dotsIcon },
  approval: { word: 'toolApproval', path: alertIcon },
  done: { word: 'toolDone', path: checkIcon },
  failed: { word: 'toolFailed', path: closeIcon },
  declined: { word: 'toolDeclined', path: barredIcon },
  cancelled: { word: 'toolCancelled', path: dashIcon },
  interrupted: { word: 'toolInterrupted', path: alertIcon },
} as const satisfies Record<CallState, { word: keyof AllWords; path?: string }>;

export function renderCall(row: Row, key: string, step: ConversationMessage, call: ToolCallPart) {
  const { result, message } = findResult(row, step, call) ?? {};
  const mark = (parts: Part[]) => message && renderSight(row, message, parts);
  const texts = partsOf(result?.parts ?? [], 'text');
  const media = partsOf(result?.parts ?? [], 'media');
  const active = step.activeCalls?.find(({ id }) => id === call.id);
  const state = result ? outcomeOf(result) : openState(row, call, active);
  if (state === 'approval') return renderApproval(row, call);

  const own = result && state === 'done' ? ownView(row, call, result) : undefined;
  if (own != null)
    return html`<div part="tool" class="own">${own}</div>
      ${mark([...texts, ...media])}`;

  const body = () => renderBody(row, call.arguments, result && textOf(result.parts));
  const fold = renderFold(row, key, undefined, renderHead(row, call.name, state), body);
  const progress = state === 'running' ? renderProgress(active?.progress, toLabel(call.name)) : nothing;
  return [
    html`<div part="tool">${fold}${progress}</div>`,
    mark(texts),
    media.map((part, index) => renderMedia(row, `${key}:${index}`, part)),
    mark(media),
  ];
}

/** Calls whose arguments the model is still writing. */
export function renderComingCalls(row: Row, { activeCalls = [] }: ConversationMessage) {
  const coming = activeCalls.filter(({ state }) => state === 'writing');
  return coming.map(
    ({ name }) => html`<div part="tool"><div class="head">${renderHead(row, name, 'running')}</div></div>`,
  );
}

export const renderProviderCall = (row: Row, key: string, { name, input, output }: ProviderToolPart) =>
  html`<div part="tool">
    ${renderFold(row, key, undefined, renderHead(row, name, 'done'), () => renderBody(row, input, output))}
  </div>`;

/** Only the messages after the call's step are searched, since some models use one id in every step. */
function findResult(
  { turn }: Row,
  step: ConversationMessage,
  call: ToolCallPart,
): { result: ToolResultPart; message: ConversationMessage } | undefined {
  for (const message of turn.slice(turn.indexOf(step) + 1)) {
    const result = partsOf(message.parts, 'tool-result').find(({ callId }) => callId === call.id);
    if (result) return { result, message };
  }
  return undefined;
}

/** The state of a call that has no result. */
function openState(row: Row, { id }: ToolCallPart, active: ActiveCall | undefined): CallState {
  if (active?.state === 'waiting') return 'waiting';
  if (active?.state === 'approval') {
    const isOffered = row.isLast && waysOn(row.session.snapshot).approvals.includes(id);
    return isOffered ? 'approval' : 'pending';
  }
  if (row.isUnderWay) return 'running';
  // The connection was lost while it ran, and trying again asks for its result.
  return active?.state === 'running' ? 'interrupted' : 'pending';
}

/** The arguments are in full view, since they are what the visitor agrees to. */
function renderApproval(row: Row, call: ToolCallPart) {
  const words = allWords(row.words);
  const answer = (isApproved: boolean) =>
    row.session.threads.run((conversation) => conversation.approve(call.id, isApproved));
  return html`<div part="tool" class="asking" role="group" aria-label=${call.name}>
    <div class="head" role="alert">${renderHead(row, call.name, 'approval')}</div>
    <div>
      ${renderValue(call.arguments, Infinity)}
      <div class="buttons">
        <button part="deny" @click=${() => answer(false)}>${words.deny}</button>
        <button part="approve" class="primary" @click=${() => answer(true)}>${words.approve}</button>
      </div>
    </div>
  </div>`;
}

function renderHead(row: Row, name: string, state: CallState) {
  const { word, path } = looks[state];
  return html`<span class="status ${word}">${path ? icon(path) : nothing}</span
    ><bdi title=${name}>${toLabel(name)}</bdi> <small>${allWords(row.words)[word]}</small>`;
}

function renderBody(row: Row, input: unknown, output: unknown) {
  const words = allWords(row.words);
  const section = (label: string, value: unknown) =>
    isEmpty(value) ? nothing : html`<small>${label}</small>${renderValue(value)}`;
  return [section(words.toolInput, input), section(words.toolResult, output)];
}

function isEmpty(value: unknown): boolean {
  return isObject(value) ? Object.keys(value).length === 0 : value == null || value === '';
}

const ownViews = new WeakMap<ToolResultPart, unknown>();

/** The page's `renderTool` is asked once for each result, so that its node keeps its state while the reply goes on. */
function ownView({ host }: Row, call: ToolCallPart, result: ToolResultPart): unknown {
  if (!host.renderTool) return undefined;
  if (ownViews.has(result)) return ownViews.get(result);
  const text = textOf(result.parts);
  let view: unknown;
  try {
    view = host.renderTool({ call, result, value: parseJson(text) ?? text });
  } catch (error) {
    console.error('renderTool failed, so the usual view is shown.', error);
  }
  ownViews.set(result, view);
  return view;
}
