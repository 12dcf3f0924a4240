import { html, nothing } from 'lit';
import { isObject, parseJson } from '../../../src/core/json.js';
import {
  partsOf,
  textOf,
  type ProviderToolPart,
  type ToolCallPart,
  type ToolResultPart,
} from '../../../src/core/messages.js';
import type { ConversationMessage } from '../../../src/conversation/types.js';
import { alertIcon, checkIcon, closeIcon, icon } from '../../shared/icons.js';
import { renderValue, toLabel } from '../../shared/tool-view.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { renderFold } from './fold.js';
import { renderMedia } from './media.js';

const statusIcons = {
  toolRunning: undefined,
  toolWaiting: 'M6 12h.01M12 12h.01M18 12h.01',
  toolApproval: alertIcon,
  toolDone: checkIcon,
  toolFailed: closeIcon,
};

type Status = keyof typeof statusIcons;

export function renderCall(row: Row, key: string, step: ConversationMessage, call: ToolCallPart) {
  // Only the messages after this step, since some models use one id in every step.
  const later = row.turn.slice(row.turn.indexOf(step) + 1).flatMap(({ parts }) => parts);
  const result = partsOf(later, 'tool-result').find(({ callId }) => callId === call.id);
  const state = step.activeCalls?.find(({ id }) => id === call.id)?.state;
  if (!result && state === 'approval' && step.state === 'approval') return renderApproval(row, call);

  const isRunning = row.isLast && !row.isIdle;
  const status = result
    ? result.isError
      ? 'toolFailed'
      : 'toolDone'
    : isRunning
      ? 'toolRunning'
      : 'toolWaiting';
  const body = () => renderBody(row, call.arguments, result && textOf(result.parts));
  const usual = () => [
    html`<div part="tool">${renderFold(row, key, undefined, renderHead(row, call.name, status), body)}</div>`,
    partsOf(result?.parts ?? [], 'media').map((part, index) => renderMedia(row, `${key}:${index}`, part)),
  ];
  const own = status === 'toolDone' ? ownView(row, call, result!) : undefined;
  return own == null ? usual() : html`<div part="tool" class="own">${own}</div>`;
}

/** Calls whose arguments the model is still writing. */
export const renderComingCalls = (row: Row, step: ConversationMessage) =>
  step.activeCalls
    ?.filter(({ state }) => state === 'writing')
    .map(
      ({ name }) =>
        html`<div part="tool"><div class="head">${renderHead(row, name, 'toolRunning')}</div></div>`,
    );

export const renderProviderCall = (row: Row, key: string, { name, input, output }: ProviderToolPart) =>
  html`<div part="tool">
    ${renderFold(row, key, undefined, renderHead(row, name, 'toolDone'), () => renderBody(row, input, output))}
  </div>`;

/** The arguments are in full view, since they are what the visitor agrees to. */
function renderApproval(row: Row, call: ToolCallPart) {
  const words = allWords(row.view.words);
  const answer = (isApproved: boolean) => () =>
    row.view.session.run((open) => open.approve(call.id, isApproved));
  return html`<div part="tool" class="asking" role="group" aria-label=${call.name}>
    <div class="head" role="alert">${renderHead(row, call.name, 'toolApproval')}</div>
    <div>
      ${renderValue(call.arguments, Infinity)}
      <div class="buttons">
        <button part="deny" @click=${answer(false)}>${words.deny}</button>
        <button part="approve" class="primary" @click=${answer(true)}>${words.approve}</button>
      </div>
    </div>
  </div>`;
}

function renderHead(row: Row, name: string, status: Status) {
  const path = statusIcons[status];
  return html`<span class="status ${status}">${path ? icon(path) : nothing}</span
    ><bdi title=${name}>${toLabel(name)}</bdi> <small>${allWords(row.view.words)[status]}</small>`;
}

function renderBody(row: Row, input: unknown, output: unknown) {
  const words = allWords(row.view.words);
  const section = (label: string, value: unknown) =>
    value == null || value === '' || (isObject(value) && !Object.keys(value).length)
      ? nothing
      : html`<small>${label}</small>${renderValue(value)}`;
  return [section(words.toolInput, input), section(words.toolResult, output)];
}

const ownViews = new WeakMap<ToolResultPart, unknown>();

/** Asked once for each result, so that a node keeps its state while the reply goes on. */
function ownView({ view: { host } }: Row, call: ToolCallPart, result: ToolResultPart): unknown {
  if (!host.renderTool) return undefined;
  if (!ownViews.has(result)) {
    const text = textOf(result.parts);
    ownViews.set(result, undefined);
    try {
      ownViews.set(result, host.renderTool({ call, result, value: parseJson(text) ?? text }));
    } catch (error) {
      console.error('renderTool failed, so the usual view is shown.', error);
    }
  }
  return ownViews.get(result);
}
