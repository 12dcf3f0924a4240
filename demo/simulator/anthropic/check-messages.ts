import { isRecord, joinText, parts, record, records, text, type Json } from '../json.js';
import {
  demand,
  demandItems,
  demandKnownFields,
  demandMatch,
  demandMedia,
  demandOneOf,
  demandUnique,
  imageTypes,
  type CheckContext,
} from '../refusal.js';
import { verify } from '../signatures.js';
import type { ReceivedRequest } from '../types.js';
import { bindingOf, isThinking, mergedMessages, type Message } from './conversation.js';
import { rulesOf } from './models.js';

const blockTypes: Record<string, RegExp> = {
  system: /^text$/,
  user: /^(text|image|document|search_result|tool_result|container_upload)$/,
  result: /^(text|image|document|search_result|tool_reference)$/,
  assistant: /^(text|thinking|redacted_thinking|compaction|(server_|mcp_)?tool_use|\w+_tool_result)$/,
};

const blockFields: Record<string, string> = {
  text: 'type text citations cache_control',
  image: 'type source cache_control',
  document: 'type source title context citations cache_control',
  thinking: 'type thinking signature',
  redacted_thinking: 'type data',
  tool_use: 'type id name input caller cache_control',
  tool_result: 'type tool_use_id content is_error cache_control',
};

export function checkMessages(request: ReceivedRequest, context: CheckContext) {
  const { body, model } = request;
  demandItems(body.messages, 'messages');
  body.messages.forEach((message, index) => {
    const where = `messages.${index}`;
    demandKnownFields(message, 'role content', where);
    demandOneOf(
      message.role ?? '',
      rulesOf(model).takesSystemTurns ? 'user assistant system' : 'user assistant',
      `${where}.role`,
    );
    demandItems(parts(message.content), `${where}.content`);
    for (const block of parts(message.content)) checkBlock(block, text(message.role), where);
  });

  const messages = mergedMessages(body);
  demandUnique(
    messages.flatMap((message) => idsOf(message, 'tool_use')),
    'tool_use id',
  );
  messages.forEach((message, index) => {
    const [previous, next] = [messages[index - 1], messages[index + 1]];
    if (message.role === 'system') {
      demand(
        previous?.role === 'user' && next?.role !== 'user',
        'A system message must follow a user turn, and precede an assistant turn or the end.',
      );
    }
    checkResults(message, previous);
    if (message.role === 'assistant' && !context.trustSignatures) checkSignatures(messages, index, request);
  });
  checkResults({ role: 'user', blocks: [] }, messages.at(-1));
  checkServerTools(messages);
  checkPrefill(messages.at(-1), model, context);
}

export function checkBlock(block: Json, place: string, where: string) {
  const type = text(block.type);
  demand(blockTypes[place]?.test(type), `${where}: a block of type '${type}' is not allowed here.`);
  const fields = blockFields[type];
  if (fields) demandKnownFields(block, fields, `${where} ${type}`);
  if (type === 'text')
    demand(text(block.text).trim(), `${where}: text content blocks must contain non-whitespace text.`);
  if (type === 'thinking')
    demand(
      typeof block.thinking === 'string' && block.signature,
      `${where}: a thinking block needs its text and signature.`,
    );
  if (type === 'image' || type === 'document') checkSource(type, record(block.source), where);
  if (type === 'tool_use') {
    demandMatch(block.id, /^[a-zA-Z0-9_-]+$/, `${where} tool_use.id`);
    demand(isRecord(block.input), `${where}: tool_use.input must be an object.`);
  }
  if (type === 'tool_result') {
    demand(
      !block.is_error || text(block.content) || records(block.content).length,
      `${where}: an error result may not be empty.`,
    );
    for (const inner of records(block.content)) checkBlock(inner, 'result', `${where} tool_result`);
  }
}

function checkSource(type: string, source: Json, where: string) {
  demandOneOf(
    source.type ?? '',
    type === 'image' ? 'base64 url file' : 'base64 url file text content',
    `${where} source.type`,
  );
  const types = type === 'image' ? imageTypes : /^application\/pdf$/;
  if (source.type === 'base64')
    demandMedia({ mediaType: text(source.media_type), data: text(source.data) }, types, where);
  if (source.type === 'url') demandMedia({ url: text(source.url) }, types, where);
  if (source.type === 'text')
    demandOneOf(source.media_type ?? '', 'text/plain', `${where} source.media_type`);
}

const idsOf = (message: Message | undefined, type: string) =>
  (message?.blocks ?? [])
    .filter((block) => block.type === type)
    .map((block) => text(block.id ?? block.tool_use_id));

function checkResults(message: Message, previous: Message | undefined) {
  const calls = idsOf(previous, 'tool_use');
  const results = idsOf(message, 'tool_result');
  demandUnique(results, 'tool_result');
  for (const id of results)
    demand(calls.includes(id), `tool_result ${id} has no tool_use in the previous message.`);
  for (const id of calls)
    demand(results.includes(id), `tool_use ${id} has no tool_result immediately after it.`);
  const leading = message.blocks.slice(0, results.length);
  demand(
    leading.every((block) => block.type === 'tool_result'),
    'tool_result blocks must come before any other content.',
  );
}

function checkServerTools(messages: Message[]) {
  const open = new Set<unknown>();
  for (const message of messages.filter((each) => each.role === 'assistant')) {
    for (const block of message.blocks) {
      if (block.type === 'server_tool_use' || block.type === 'mcp_tool_use') open.add(block.id);
      if (text(block.type).endsWith('_tool_result'))
        demand(open.delete(block.tool_use_id), `${text(block.type)} has no server_tool_use before it.`);
    }
    // A server tool may wait for the caller's own tools, or for a paused turn to go on.
    const mayWait = message === messages.at(-1) || idsOf(message, 'tool_use').length;
    demand(mayWait || !open.size, `server_tool_use ${text([...open][0])} has no result.`);
  }
}

function checkSignatures(messages: Message[], index: number, { vendor, model, body }: ReceivedRequest) {
  const dropsMismatches =
    record(record(body.thinking).block_binding).prefix_mismatch_behavior === 'drop_block';
  for (const block of messages[index]?.blocks.filter(isThinking) ?? []) {
    const signer = verify(
      block.signature ?? block.data,
      text(block.thinking),
      vendor,
      `messages.${index} thinking`,
    );
    // Another Claude model's thinking is left out without complaint.
    if (signer.model !== model || !rulesOf(model).bindsThinking || dropsMismatches) continue;
    demand(
      signer.binding === bindingOf(body, messages.slice(0, index)),
      `messages.${index}: the thinking block is bound to a different conversation.`,
    );
  }
}

function checkPrefill(last: Message | undefined, model: string, { pausedTexts }: CheckContext) {
  if (last?.role !== 'assistant') return;
  const written = joinText(last.blocks);
  if (
    idsOf(last, 'server_tool_use').length ||
    pausedTexts.some((paused) => written.trimEnd().endsWith(paused.trimEnd()))
  )
    return;
  demand(
    rulesOf(model).takesPrefill,
    'This model does not support assistant message prefill. End with a user message.',
  );
  demand(written === written.trimEnd(), 'Final assistant content cannot end with trailing whitespace.');
}
