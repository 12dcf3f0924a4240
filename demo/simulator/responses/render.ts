import type { Answer } from '../answer.js';
import { list, type Json } from '../json.js';
import { eventFrame, type Frame } from '../protocol.js';
import { sign } from '../signatures.js';
import type { ReceivedRequest } from '../types.js';

type Event = [type: string, fields: Json];

/** An output item: finished, as first announced, and the events between the two. */
interface Item {
  done: Json;
  added: Json;
  events: Event[];
}

export function whole(answer: Answer, request: ReceivedRequest): Json {
  const { usage, stop } = answer;
  const filtered = stop === 'content_filter' && !answer.refusal.length;
  const reason = stop === 'max_tokens' ? 'max_output_tokens' : filtered ? 'content_filter' : undefined;
  return {
    id: `resp_${answer.id}`,
    object: 'response',
    created_at: 1_800_000_000,
    model: request.model,
    status: reason ? 'incomplete' : 'completed',
    error: null,
    incomplete_details: reason ? { reason } : null,
    // The vendor echoes these, which is how they could leak through a proxy.
    instructions: request.body.instructions ?? null,
    tools: request.body.tools ?? [],
    output: itemsOf(answer, request).map((item) => item.done),
    usage: {
      input_tokens: usage.inputTokens,
      input_tokens_details: {
        cached_tokens: usage.cachedInputTokens,
        cache_write_tokens: usage.cacheWriteTokens || undefined,
      },
      output_tokens: usage.outputTokens,
      output_tokens_details: { reasoning_tokens: usage.reasoningTokens },
      total_tokens: usage.inputTokens + usage.outputTokens,
    },
  };
}

export function stream(answer: Answer, request: ReceivedRequest): Frame[] {
  const response = whole(answer, request);
  const opening = {
    response: { ...response, status: 'in_progress', incomplete_details: null, output: [], usage: null },
  };
  const events: Event[] = [
    ['created', opening],
    ['in_progress', opening],
    ...itemsOf(answer, request).flatMap(({ done, added, events }, output_index): Event[] => [
      ['output_item.added', { output_index, item: { ...done, ...added } }],
      ...events.map(([type, fields]): Event => [type, { item_id: done.id, output_index, ...fields }]),
      ['output_item.done', { output_index, item: done }],
    ]),
    [response.status === 'completed' ? 'completed' : 'incomplete', { response }],
  ];
  return events.map(([type, fields], index) => {
    const kind = index === events.length - 1 ? 'closing' : type.endsWith('.delta') ? 'delta' : undefined;
    return eventFrame(`response.${type}`, { sequence_number: index, ...fields }, kind);
  });
}

function itemsOf(answer: Answer, request: ReceivedRequest): Item[] {
  return [
    ...(answer.reasoning ? [reasoningItem(`rs_${answer.id}`, answer.reasoning, request)] : []),
    ...answer.providerToolCalls.map(providerToolItem),
    ...(answer.text.length || answer.refusal.length ? [messageItem(answer)] : []),
    ...answer.toolCalls.map(({ id, name, json, deltas }, index): Item => ({
      done: {
        id: `fc_${answer.id}${index}`,
        type: 'function_call',
        status: 'completed',
        call_id: id,
        name,
        arguments: json,
      },
      added: { status: 'in_progress', arguments: '' },
      events: [
        ...deltaEvents('function_call_arguments', deltas),
        ['function_call_arguments.done', { name, arguments: json }],
      ],
    })),
  ];
}

function reasoningItem(id: string, deltas: string[], request: ReceivedRequest): Item {
  const part = { type: 'summary_text', text: deltas.join('') };
  const at = { summary_index: 0 };
  const encrypted =
    request.vendor !== 'xai' || list(request.body.include).includes('reasoning.encrypted_content');
  const events: Event[] = [
    ['reasoning_summary_part.added', { ...at, part: { ...part, text: '' } }],
    ...deltaEvents('reasoning_summary_text', deltas, at),
    ['reasoning_summary_text.done', { ...at, text: part.text }],
    ['reasoning_summary_part.done', { ...at, part }],
  ];
  return {
    done: {
      id,
      type: 'reasoning',
      summary: part.text ? [part] : [],
      encrypted_content: encrypted ? sign(request, '') : undefined,
    },
    // The blob on the announcement is not the one to send back.
    added: { summary: [], encrypted_content: encrypted ? sign(request, 'unfinished') : undefined },
    events: part.text ? events : [],
  };
}

function messageItem(answer: Answer): Item {
  const content: Json[] = [];
  const events: Event[] = [];
  const addPart = (type: string, field: string, deltas: string[], annotations?: Json[]) => {
    if (!deltas.length) return;
    const at = { content_index: content.length };
    const part = { type, [field]: deltas.join(''), annotations };
    content.push(part);
    events.push([
      'content_part.added',
      { ...at, part: { type, [field]: '', annotations: annotations && [] } },
    ]);
    for (const event of deltaEvents(type, deltas, at)) events.push(event);
    annotations?.forEach((annotation, annotation_index) => {
      events.push(['output_text.annotation.added', { ...at, annotation_index, annotation }]);
    });
    events.push([`${type}.done`, { ...at, [field]: part[field] }], ['content_part.done', { ...at, part }]);
  };
  const range = { start_index: 0, end_index: answer.text.join('').length };
  addPart(
    'output_text',
    'text',
    answer.text,
    answer.citations.map((source) => ({ type: 'url_citation', ...source, ...range })),
  );
  addPart('refusal', 'refusal', answer.refusal);
  const phase = answer.toolCalls.length ? 'commentary' : 'final_answer';
  return {
    done: { id: `msg_${answer.id}`, type: 'message', role: 'assistant', status: 'completed', phase, content },
    added: { status: 'in_progress', content: [] },
    events,
  };
}

function providerToolItem({ id, tool, input, output }: Answer['providerToolCalls'][number]): Item {
  const shapes = {
    web_search: { id: `ws_${id}`, type: 'web_search_call', action: { type: 'search', query: input } },
    web_fetch: { id: `ws_${id}`, type: 'web_search_call', action: { type: 'open_page', url: input } },
    file_search: { id: `fs_${id}`, type: 'file_search_call', queries: [input], results: null },
    code_execution: {
      id: `ci_${id}`,
      type: 'code_interpreter_call',
      container_id: `cntr_${id}`,
      code: input,
      outputs: [{ type: 'logs', logs: output }],
    },
    x_search: {
      id: `ctc_${id}`,
      type: 'custom_tool_call',
      call_id: `xs_call_${id}`,
      name: 'x_keyword_search',
      input: JSON.stringify({ query: input }),
    },
  };
  return { done: { ...shapes[tool], status: 'completed' }, added: { status: 'in_progress' }, events: [] };
}

const deltaEvents = (type: string, deltas: string[], at?: Json) =>
  deltas.map((delta): Event => [`${type}.delta`, { ...at, delta }]);
