import { list, record, records, text, type Json } from '../json.js';
import { checkCaching, checkFunctions, checkOutputFormat, checkSampling, isOpenai } from '../openai-rules.js';
import {
  demand,
  demandCount,
  demandItems,
  demandKnownFields,
  demandMatch,
  demandMedia,
  demandOneOf,
  demandUnique,
  imageTypes,
  type CheckContext,
} from '../refusal.js';
import { verifyForModel } from '../signatures.js';
import type { ReceivedRequest, Vendor } from '../types.js';
import { mediaAt } from '../view.js';
import { inputItems } from './read.js';

const bodyFields = `access_programs background background_options context_management conversation image include input
  instructions max_output_tokens max_tool_calls metadata model moderation parallel_tool_calls previous_response_id prompt
  prompt_cache_key prompt_cache_options prompt_cache_retention reasoning safety_identifier service_tier storage_routing
  store stream stream_options temperature text tool_choice tools top_logprobs top_p truncation user`;

const itemFields: Record<string, string> = {
  message: 'type id role content status phase',
  reasoning: 'type id summary content encrypted_content status',
  function_call: 'type id call_id name arguments status namespace caller',
  function_call_output: 'type id call_id output status caller',
};
const idPrefixes: Record<string, string> = { message: 'msg', reasoning: 'rs', function_call: 'fc' };

const openaiTools = `function custom namespace web_search web_search_preview file_search code_interpreter image_generation mcp
  computer shell local_shell apply_patch tool_search`;
const xaiTools = 'function web_search x_search file_search code_interpreter mcp';

export function check(request: ReceivedRequest, context: CheckContext) {
  const { vendor, body } = request;
  if (isOpenai(vendor)) demandKnownFields(body, bodyFields, 'Request');
  demandCount(body.max_output_tokens, 16, 'max_output_tokens');
  checkSampling(request);
  checkCaching(request);
  checkFunctions(request);
  for (const tool of records(body.tools)) checkTool(tool, vendor);
  if (typeof body.tool_choice === 'string')
    demandOneOf(body.tool_choice, 'auto none required', 'tool_choice');
  const format = record(record(body.text).format);
  checkOutputFormat(request, format.type, format);

  const items = inputItems(body);
  demandItems(items, 'input');
  items.forEach((item, index) => {
    checkItem(item, vendor, `input[${index}]`);
    if (item.type === 'reasoning') checkReasoning(item, items[index + 1], request, context);
  });
  demandUnique(
    items.flatMap((item) => item.id ?? []),
    'item id',
  );
  checkPairs(items, !!(body.previous_response_id ?? body.conversation));
}

function checkTool(tool: Json, vendor: Vendor) {
  if (isOpenai(vendor) || vendor === 'xai')
    demandOneOf(tool.type ?? '', vendor === 'xai' ? xaiTools : openaiTools, 'Tool type');
  if (tool.type === 'file_search') demandItems(tool.vector_store_ids, 'vector_store_ids');
  if (isOpenai(vendor) && tool.type === 'code_interpreter')
    demand(tool.container, "code_interpreter: 'container' is required.");
  if (isOpenai(vendor) && tool.type === 'web_search') {
    demandKnownFields(
      tool,
      'type filters user_location search_context_size external_web_access',
      'web_search',
    );
  }
  if (vendor !== 'xai') return;
  for (const [name, max] of [
    ['domains', 5],
    ['x_handles', 20],
  ] as const) {
    const lists = [tool[`allowed_${name}`], tool[`excluded_${name}`]].filter(Boolean);
    demand(lists.length < 2, `allowed_${name} and excluded_${name} cannot be used together.`);
    demand(list(lists[0]).length <= max, `At most ${max} ${name} are allowed.`);
  }
  for (const date of [tool.from_date, tool.to_date])
    if (date != null) demandMatch(date, /^\d{4}-\d\d-\d\d$/, 'x_search date');
}

function checkItem(item: Json, vendor: Vendor, where: string) {
  const type = text(item.type ?? 'message');
  const fields = itemFields[type];
  if (!fields)
    return demandMatch(
      type,
      /_(call|output|reference|request|response|tools)$|^compaction$/,
      `${where}.type`,
    );
  if (isOpenai(vendor)) {
    demandKnownFields(item, fields, where);
    if (item.id != null) demandMatch(item.id, new RegExp(`^${idPrefixes[type] ?? ''}`), `${where}.id`);
  }
  if (type.startsWith('function_call')) demandMatch(item.call_id, /^.{1,64}$/s, `${where}.call_id`);
  if (type === 'function_call') {
    demandMatch(item.name, /^[a-zA-Z0-9_-]+$/, `${where}.name`);
    demand(typeof item.arguments === 'string', `${where}.arguments: expected a string.`);
  }
  if (type === 'function_call_output') checkContent(item.output, 'tool', `${where}.output`);
  if (type === 'message') {
    demandOneOf(item.role ?? '', 'system developer user assistant', `${where}.role`);
    checkContent(item.content, item.role, `${where}.content`);
  }
}

function checkContent(content: unknown, role: unknown, where: string) {
  if (typeof content === 'string') return;
  demandItems(content, where);
  const types =
    role === 'assistant'
      ? 'output_text refusal'
      : `input_text input_image input_file${role === 'user' ? ' input_audio' : ''}`;
  for (const part of records(content)) {
    demandOneOf(part.type ?? '', types, `${where} type`);
    if (text(part.type).endsWith('_text'))
      demand(typeof part.text === 'string', `${where}: 'text' is required.`);
    if (part.file_id) continue;
    if (part.type === 'input_image') demandMedia(mediaAt(part.image_url), imageTypes, where);
    if (part.type === 'input_audio') {
      demand(text(part.audio_url).startsWith('data:'), `${where}: audio must be a data URL.`);
      demandMedia(mediaAt(part.audio_url), /^audio\//, where);
    }
    if (part.type === 'input_file') {
      demand(!part.file_data || part.filename, `${where}: 'filename' is required with 'file_data'.`);
      demandMedia(
        mediaAt(part.file_data ?? part.file_url),
        /^(text|application)\/(?!octet-stream|zip)/,
        where,
      );
    }
  }
}

function checkReasoning(item: Json, next: Json | undefined, request: ReceivedRequest, context: CheckContext) {
  const where = `Item '${text(item.id)}' of type 'reasoning'`;
  const followed = next && next.type !== 'function_call_output' && (next.role ?? 'assistant') === 'assistant';
  // OpenAI knows the follower by its id.
  demand(
    followed && (next.id || !isOpenai(request.vendor)),
    `${where} was provided without its required following item.`,
  );
  demand(Array.isArray(item.summary), `${where}: 'summary' is required.`);
  if (item.encrypted_content == null) {
    demand(
      request.body.store !== false || list(item.content).length,
      `${where} was not found. Items are not kept when 'store' is false.`,
    );
  } else if (!context.trustSignatures) verifyForModel(item.encrypted_content, '', request, where);
}

function checkPairs(items: Json[], continuesStored: boolean) {
  const idsOf = (type: string) => items.filter((item) => item.type === type).map((item) => item.call_id);
  demandUnique(idsOf('function_call'), 'call_id');
  demandUnique(idsOf('function_call_output'), 'output for call_id');
  const open = new Set<string>();
  for (const item of items) {
    const id = text(item.call_id);
    if (item.type === 'function_call') open.add(id);
    if (item.type === 'function_call_output')
      demand(
        open.delete(id) || continuesStored,
        `No tool call found for function call output with call_id ${id}.`,
      );
  }
  demand(!open.size, `No tool output found for function call ${[...open][0]}.`);
}
