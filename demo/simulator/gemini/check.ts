import { isRecord, list, record, records, text, type Json } from '../json.js';
import {
  demand,
  demandCount,
  demandItems,
  demandKnownFields,
  demandMatch,
  demandMedia,
  demandOneOf,
  demandRange,
  demandUnique,
  type CheckContext,
} from '../refusal.js';
import { checkGeminiOutput, checkObjectRoot, checkOpenApiSubset } from '../schemas.js';
import { verifyForModel } from '../signatures.js';
import type { ReceivedRequest } from '../types.js';
import { normalise } from './read.js';
import { continuedContent } from './render.js';

const bodyFields = `contents systemInstruction tools toolConfig generationConfig safetySettings cachedContent continuationToken
  labels modelArmorConfig serviceTier store`;
const configFields = `candidateCount frequencyPenalty presencePenalty logprobs responseLogprobs maxOutputTokens mediaResolution
  responseFormat responseMimeType responseModalities responseSchema responseJsonSchema seed speechConfig imageConfig
  stopSequences temperature thinkingConfig topK topP enableEnhancedCivicAnswers`;
const toolFields =
  'functionDeclarations googleSearch googleMaps urlContext fileSearch codeExecution computerUse mcpServers';
const declarationFields =
  'name description behavior parameters parametersJsonSchema response responseJsonSchema';
const dataFields =
  'text inlineData fileData functionCall functionResponse executableCode codeExecutionResult toolCall toolResponse';
const partFields = `${dataFields} thought thoughtSignature videoMetadata mediaResolution partMetadata`;
const mediaTypes = /^(image|audio|video|text)\/|^application\/(pdf|json)$/;
const foreignCall = 'skip_thought_signature_validator';

export function check(request: ReceivedRequest, context: CheckContext) {
  const { model, stream, path } = request;
  const body = normalise(request.body);
  demand(!stream || /[?&]alt=sse\b/.test(path), 'The simulator streams only with alt=sse.');
  demandKnownFields(body, bodyFields, 'Request');
  checkConfig(body.generationConfig ?? {}, request);
  checkTools(body, request);
  if (body.systemInstruction != null) checkContent(body.systemInstruction, request, 'systemInstruction');

  demandItems(body.contents, 'contents');
  const contents = joinModelTurns(records(body.contents));
  contents.forEach((content, index) => {
    const where = `contents[${index}]`;
    demandOneOf(content.role, 'user model', `${where}.role`);
    checkContent(content, request, where);
    checkCalls(content, contents[index - 1], where);
    checkSignatures(records(content.parts), request, context, where);
  });
  checkCalls({}, contents.at(-1), 'The end of contents');
  demand(
    !isNeon(model) || contents.at(-1)?.role !== 'model',
    `${model} does not support prefill. End with a user turn.`,
  );
  if (body.continuationToken != null && !context.trustSignatures) {
    verifyForModel(body.continuationToken, continuedContent(request), request, 'continuationToken');
  }
}

/** Google's own client sends a streamed reply back as one model turn for each chunk. */
function joinModelTurns(contents: Json[]): Json[] {
  const joined: Json[] = [];
  for (const content of contents) {
    const last = joined.at(-1);
    if (last?.role === 'model' && content.role === 'model')
      last.parts = [...list(last.parts), ...list(content.parts)];
    else joined.push({ ...content });
  }
  return joined;
}

/** A name without a version, such as an alias, counts as Gemini 3. */
const versionOf = (model: string) => Number(/^gemini-(\d+(\.\d+)?)/.exec(model)?.[1] ?? 3);
const isNeon = (model: string) => model.startsWith('gemini-4-neon');

function checkConfig(config: unknown, { model, effort, schema, json }: ReceivedRequest) {
  demandKnownFields(config, configFields, 'generationConfig');
  demandCount(config.maxOutputTokens, 1, 'maxOutputTokens');
  demandRange(config.temperature, 0, 2, 'temperature');
  demand(
    !isNeon(model) || (config.presencePenalty ?? config.frequencyPenalty) == null,
    `${model} does not support penalties.`,
  );

  const thinking = config.thinkingConfig ?? {};
  const version = versionOf(model);
  demandKnownFields(thinking, 'thinkingLevel thinkingBudget includeThoughts', 'thinkingConfig');
  const levels = `low medium high${version < 3.7 ? ' minimal' : ''}${/^gemini-4-(hydrogen|neon)/.test(model) ? ' xhigh' : ''}`;
  demandOneOf(effort, levels, `thinkingLevel for ${model}`);
  demand(
    thinking.thinkingBudget == null || (version < 4 && !effort),
    'thinkingBudget is not supported on Gemini 4, or with thinkingLevel.',
  );

  demand(!schema || json, "A response schema needs the responseMimeType 'application/json'.");
  checkGeminiOutput(config.responseJsonSchema, 'responseJsonSchema');
  checkOpenApiSubset(config.responseSchema, 'responseSchema');
}

function checkTools(body: Json, { model, tools, providerTools, json }: ReceivedRequest) {
  for (const tool of records(body.tools)) {
    demandKnownFields(tool, toolFields, 'tools');
    if (tool.fileSearch) demandItems(record(tool.fileSearch).fileSearchStoreNames, 'fileSearchStoreNames');
    for (const declaration of records(tool.functionDeclarations)) {
      const where = `Function '${text(declaration.name)}'`;
      demandKnownFields(declaration, declarationFields, where);
      demandMatch(declaration.name, /^[a-zA-Z_][\w.:-]{0,63}$/, 'Function name');
      checkOpenApiSubset(declaration.parameters, `${where} parameters`);
      if (declaration.parametersJsonSchema) checkObjectRoot(declaration.parametersJsonSchema, where);
    }
  }
  const config = record(body.toolConfig);
  const { mode, allowedFunctionNames } = record(config.functionCallingConfig);
  demandOneOf(mode, 'AUTO ANY NONE VALIDATED', 'functionCallingConfig.mode');
  demand(
    !list(allowedFunctionNames).length || mode === 'ANY' || mode === 'VALIDATED',
    'allowedFunctionNames needs the mode ANY or VALIDATED.',
  );
  if (!tools.length) return;
  demand(!json || versionOf(model) >= 3, `${model} does not support function calling with a JSON response.`);
  if (!providerTools.length) return;
  demand(versionOf(model) >= 3, `${model} cannot mix built-in tools with function calling.`);
  demand(
    config.includeServerSideToolInvocations && mode !== 'AUTO',
    'Built-in tools with functions need includeServerSideToolInvocations, and a mode other than AUTO.',
  );
}

function checkContent(content: unknown, { model }: ReceivedRequest, where: string) {
  demandKnownFields(content, 'role parts', where);
  demandItems(content.parts, `${where}.parts`);
  for (const part of content.parts) {
    demandKnownFields(part, partFields, `${where}.parts`);
    demand(
      dataFields.split(' ').filter((field) => part[field] != null).length === 1,
      `${where}: a part must have exactly one kind of data.`,
    );
    checkMedia(part, where);
    if (isRecord(part.functionCall))
      demand(isRecord(part.functionCall.args ?? {}), `${where}: functionCall.args must be an object.`);
    if (!isRecord(part.functionResponse)) continue;
    const { response, parts } = part.functionResponse;
    demand(isRecord(response), `${where}: functionResponse.response must be an object.`);
    demand(parts || !hasReference(response), `${where}: '$ref' in functionResponse.response names no part.`);
    demand(!parts || versionOf(model) >= 3, `${model} does not support media in a function response.`);
    for (const inner of records(parts)) checkMedia(inner, where);
  }
  const isEmpty = records(content.parts).every((part) => part.text === '' && !part.thoughtSignature);
  demand(!isEmpty || content.role !== 'model', `${where}: a model turn must not be empty.`);
}

function checkMedia({ inlineData, fileData }: Json, where: string) {
  if (isRecord(inlineData))
    demandMedia({ mediaType: text(inlineData.mimeType), data: text(inlineData.data) }, mediaTypes, where);
  if (isRecord(fileData)) demandMatch(fileData.fileUri, /^(https|gs):\/\//, `${where} fileUri`);
}

function hasReference(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    ('$ref' in value || Object.values(value).some(hasReference))
  );
}

function checkCalls(content: Json, previous: Json | undefined, where: string) {
  const all = (from: Json | undefined, field: string) =>
    records(from?.parts)
      .map((part) => part[field])
      .filter(isRecord);
  const ownCalls = all(content, 'functionCall');
  demand(
    !ownCalls.length || (content.role === 'model' && previous),
    `${where}: a function call must be in a model turn, after a user turn.`,
  );
  demandUnique(
    ownCalls.flatMap((call) => call.id ?? []),
    'function call id',
  );
  const calls = all(previous, 'functionCall');
  const results = all(content, 'functionResponse');
  demand(!results.length || content.role !== 'model', `${where}: function responses belong in a user turn.`);
  demand(
    calls.length === results.length,
    `${where}: the number of function responses must equal the number of calls in the turn before.`,
  );
  for (const call of calls) {
    const match = results.findIndex(
      (result) => result.name === call.name && (call.id == null || result.id === call.id),
    );
    demand(
      match >= 0,
      `${where}: no function response has the name and id of the call to '${text(call.name)}'.`,
    );
    results.splice(match, 1);
  }
}

function checkSignatures(parts: Json[], request: ReceivedRequest, context: CheckContext, where: string) {
  const firstCall = parts.find((part) => part.functionCall);
  demand(
    !firstCall || firstCall.thoughtSignature || versionOf(request.model) < 3,
    `${where}: the function call is missing a thought_signature.`,
  );
  if (context.trustSignatures) return;
  for (const { thoughtSignature, functionCall } of parts) {
    if (thoughtSignature == null || thoughtSignature === foreignCall) continue;
    // The field holds bytes, so either alphabet of base64 will do.
    const standard = text(thoughtSignature).replaceAll('-', '+').replaceAll('_', '/');
    verifyForModel(standard, functionCall ? 'call' : 'text', request, `${where} thoughtSignature`);
  }
}
