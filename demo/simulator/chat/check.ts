import { parseLoosely, isRecord, parts, record, records, text, type Json } from '../json.js';
import {
  checkCaching,
  checkFunctions,
  checkOutputFormat,
  checkSampling,
  isOpenai,
  isReasoningModel,
} from '../openai-rules.js';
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
import { mediaOf } from './read.js';

const commonFields = `model messages stream temperature top_p max_tokens stop n tools tool_choice parallel_tool_calls response_format
  presence_penalty frequency_penalty reasoning_effort metadata prediction prompt_cache_key`;
const openaiFields = `${commonFields} audio function_call functions logit_bias logprobs max_completion_tokens modalities moderation
  prompt_cache_options prompt_cache_retention safety_identifier seed service_tier store stream_options top_logprobs user
  verbosity web_search_options`;
/** By vendor and model, the values of `reasoning_effort` that pass. */
const efforts: [RegExp, string][] = [
  [/^groq qwen\/qwen3\.8/, 'none default low medium high'],
  [/^groq qwen/, 'none default'],
  [/^groq .*gpt-oss/, 'low medium high'],
  [/^mistral mistral-\w+-25/, ''],
  [/^mistral mistral-(small|medium)/, 'none high'],
  [/^ollama /, 'none low medium high max'],
];
const mistralFields = `${commonFields} random_seed safe_prompt prompt_mode`;

const messageFields: Partial<Record<Vendor, string>> = {
  mistral: 'role content name tool_calls tool_call_id prefix',
  groq: 'role content name tool_calls tool_call_id reasoning',
};

const userParts: Partial<Record<Vendor, string>> = {
  deepseek: 'text image_url',
  groq: 'text image_url',
  ollama: 'text image_url',
  lmstudio: 'text image_url',
  mistral: 'text image_url document_url input_audio file',
  openrouter: 'text image_url input_audio file video_url',
};
const mediaTypes: Record<string, RegExp> = {
  image_url: imageTypes,
  input_audio: /^audio\/(wav|mpeg)$/,
  file: /^application\/pdf$/,
};

export function check(request: ReceivedRequest, context: CheckContext) {
  const { vendor, body } = request;
  checkSettings(request);
  checkSampling(request);
  checkCaching(request);
  checkFunctions(request);
  const format = record(body.response_format);
  checkOutputFormat(request, format.type, record(format.json_schema));

  demandItems(body.messages, 'messages');
  const messages = records(body.messages);
  messages.forEach((message, index) => {
    const where = `messages[${index}]`;
    checkMessage(message, vendor, where);
    if (message.role === 'assistant') checkAssistant(message, request, context, where);
  });
  checkOrder(messages, vendor);
}

function checkSettings(request: ReceivedRequest) {
  const { vendor, model, body, tools, toolChoice, effort } = request;
  demandCount(body.max_tokens ?? body.max_completion_tokens, 1, 'max_tokens');
  demand(body.stream || !body.stream_options, "'stream_options' is only allowed when 'stream' is true.");
  if (body.tools != null && vendor !== 'compatible') demandItems(body.tools, 'tools');
  demand(
    body.tool_choice == null || body.tools || !isOpenai(vendor),
    "'tool_choice' is only allowed when 'tools' are specified.",
  );
  demand(
    vendor === 'openrouter' || records(body.tools).every((tool) => tool.function),
    "tools: 'function' is required.",
  );
  if (typeof body.tool_choice === 'string') {
    demandOneOf(
      body.tool_choice,
      vendor === 'mistral' ? 'auto none any' : 'auto none required',
      'tool_choice',
    );
  }
  if (isOpenai(vendor)) {
    demandKnownFields(body, openaiFields, 'Request');
    demand(
      body.max_tokens == null || !isReasoningModel(request),
      "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens'.",
    );
    const needsResponses = tools.length && /^gpt-(5\.[4-9]|6)/.test(model) && effort !== 'none';
    demand(
      !needsResponses,
      `Function tools need reasoning_effort 'none' for ${model} here. Use /v1/responses.`,
    );
  }
  const knownEfforts = efforts.find(([pattern]) => pattern.test(`${vendor} ${model}`))?.[1];
  if (knownEfforts !== undefined) demandOneOf(body.reasoning_effort, knownEfforts, 'reasoning_effort');
  if (vendor === 'mistral') demandKnownFields(body, mistralFields, 'Request', 422);
  if (vendor === 'deepseek') {
    demand(
      record(body.response_format).type !== 'json_schema',
      'This response_format type is unavailable now.',
    );
    demand(
      !thinksOnDeepseek(request) || toolChoice === 'auto' || toolChoice === 'none',
      'Thinking mode does not support this tool_choice.',
    );
  }
}

const thinksOnDeepseek = ({ vendor, body }: ReceivedRequest) =>
  vendor === 'deepseek' && record(body.thinking).type !== 'disabled';

function checkMessage(message: Json, vendor: Vendor, where: string) {
  const { role, content } = message;
  demandOneOf(
    role ?? '',
    `system user assistant tool${isOpenai(vendor) ? ' developer' : ''}`,
    `${where}.role`,
  );
  const fields = messageFields[vendor];
  if (fields) demandKnownFields(message, fields, where, vendor === 'mistral' ? 422 : 400);
  if (typeof content === 'string' || (role === 'assistant' && !parts(content).length)) return;
  demandItems(content, `${where}.content`);
  const assistantParts = vendor === 'mistral' ? 'text thinking' : 'text refusal';
  const types =
    role === 'user'
      ? (userParts[vendor] ?? 'text image_url input_audio file')
      : role === 'assistant'
        ? assistantParts
        : 'text';
  for (const part of records(content)) {
    demandOneOf(part.type ?? '', types, `${where}.content type`);
    for (const media of mediaOf(part)) {
      // OpenRouter takes whatever the model behind it does.
      demandMedia(media, (vendor !== 'openrouter' && mediaTypes[text(part.type)]) || /./, where);
      demand(media.data || vendor !== 'ollama', `${where}: images must be base64.`);
    }
  }
}

function checkAssistant(message: Json, request: ReceivedRequest, context: CheckContext, where: string) {
  const { vendor } = request;
  if (message.tool_calls != null && vendor !== 'mistral')
    demandItems(message.tool_calls, `${where}.tool_calls`);
  const calls = records(message.tool_calls);
  const hasContent = parts(message.content).length > 0 && (message.content !== '' || vendor !== 'mistral');
  demand(
    hasContent || calls.length || message.refusal,
    `${where}: an assistant message needs content or tool_calls.`,
  );
  for (const call of calls) {
    const { name, arguments: input } = record(call.function);
    demandMatch(
      call.id,
      vendor === 'mistral' ? /^[a-zA-Z0-9]{9}$/ : isOpenai(vendor) ? /^.{1,40}$/s : /./s,
      `${where} tool call id`,
    );
    demandMatch(name, /^[a-zA-Z0-9_-]+$/, `${where} function name`);
    demand(typeof input === 'string' || vendor === 'mistral', `${where}: arguments must be a string.`);
    // These parse the arguments to fill a chat template.
    demand(
      !['ollama', 'lmstudio'].includes(vendor) || isRecord(parseLoosely(text(input))),
      `${where}: invalid tool call arguments.`,
    );
  }
  demand(
    !thinksOnDeepseek(request) || typeof message.reasoning_content === 'string',
    `${where}: reasoning_content must be passed back in thinking mode.`,
  );
  if (vendor !== 'openrouter' || context.trustSignatures) return;
  for (const detail of records(message.reasoning_details)) {
    verifyForModel(detail.signature ?? detail.data, text(detail.text), request, `${where}.reasoning_details`);
  }
}

function checkOrder(messages: Json[], vendor: Vendor) {
  demandUnique(
    messages.flatMap((message) => records(message.tool_calls)).map((call) => call.id),
    'tool call id',
  );
  let open = new Set<unknown>();
  const demandAnswered = () =>
    demand(
      !open.size,
      `'tool_calls' must be followed by a tool message for each call. Missing: ${text([...open][0])}.`,
    );
  messages.forEach(({ role, tool_call_id: id, tool_calls: calls }, index) => {
    if (role === 'tool')
      return demand(open.delete(id), `messages[${index}]: a tool message must answer a call just before it.`);
    demandAnswered();
    open = new Set(records(calls).map((call) => call.id));
    const previous = messages[index - 1]?.role;
    if (vendor === 'mistral')
      demand(
        previous !== 'tool' || role === 'assistant',
        `Unexpected role '${text(role)}' after role 'tool'.`,
      );
    if (vendor === 'lmstudio')
      demand(role !== 'system' || index === 0, 'The system message must be at the beginning.');
  });
  demandAnswered();
}
