import { parts, record, records, text, type Json } from '../json.js';
import {
  demand,
  demandCount,
  demandKnownFields,
  demandMatch,
  demandOneOf,
  demandRange,
  type CheckContext,
} from '../refusal.js';
import { checkAnthropicStrict, checkObjectRoot } from '../schemas.js';
import type { ReceivedRequest } from '../types.js';
import { checkBlock, checkMessages } from './check-messages.js';
import { rulesOf } from './models.js';
import { isCustomTool } from './read.js';

const bodyFields = `model max_tokens messages system tools tool_choice thinking output_config stop_sequences cache_control stream
  temperature top_p top_k container diagnostics inference_geo metadata service_tier speed user_profile_id workspace_id`;
const betaFields =
  'billing_policy compaction context_management fallback_credit_token fallbacks mcp_servers output_format thread';
const toolFields =
  'type name description input_schema strict cache_control allowed_callers defer_loading eager_input_streaming input_examples';
const bindingBeta = 'thinking-binding-controls-2026-08-01';

export function check(request: ReceivedRequest, context: CheckContext) {
  const { vendor, headers, body } = request;
  if (vendor === 'anthropic') {
    // Node's fetch sends no origin, and a page's always does.
    const allowed = !headers.origin || headers['anthropic-dangerous-direct-browser-access'] === 'true';
    demand(allowed, "CORS requests must set the 'anthropic-dangerous-direct-browser-access' header.", {
      kind: 'auth',
    });
    demandOneOf(headers['anthropic-version'] ?? '', '2023-06-01 2026-10-21', 'anthropic-version');
  }
  demandKnownFields(body, headers['anthropic-beta'] ? `${bodyFields} ${betaFields}` : bodyFields, 'Request');
  demand(body.max_tokens != null, 'max_tokens: Field required.');
  demandCount(body.max_tokens, 1, 'max_tokens');
  demandRange(body.max_tokens, 1, rulesOf(request.model).maxTokens ?? 128_000, 'max_tokens');
  checkThinking(request);
  checkSampling(request);
  checkTools(request);
  checkOutput(request);
  if (body.system !== '') for (const block of parts(body.system)) checkBlock(block, 'system', 'system');
  checkMessages(request, context);
  checkMarks(body);
}

function checkMarks(body: Json) {
  const markable = [
    ...records(body.tools),
    ...parts(body.system),
    ...records(body.messages).flatMap((message) => parts(message.content)),
    body,
  ];
  const marks = markable.filter((each) => each.cache_control).map((each) => record(each.cache_control));
  demand(marks.length <= 4, 'At most 4 blocks may have cache_control.');
  marks.forEach(({ type = '', ttl }, index) => {
    demandOneOf(type, 'ephemeral', 'cache_control.type');
    demandOneOf(ttl, '5m 1h', 'cache_control.ttl');
    demand(
      ttl !== '1h' || index === 0 || marks[index - 1]?.ttl === '1h',
      "A ttl='1h' cache_control block must not come after a ttl='5m' cache_control block.",
    );
  });
}

function checkThinking({ model, body, headers, effort, maxTokens = 0 }: ReceivedRequest) {
  const rules = rulesOf(model);
  demandOneOf(effort, rules.efforts, `Effort for ${model}`);
  const { thinking } = body;
  if (thinking == null) return;
  demandKnownFields(thinking, 'type budget_tokens display block_binding', 'thinking');
  demandOneOf(thinking.type ?? '', rules.thinking, `thinking.type for ${model}`);
  demand(
    thinking.type !== rules.lowEffortOnly || (effort !== 'xhigh' && effort !== 'max'),
    `thinking.type '${text(thinking.type)}' needs an effort of high or less.`,
  );
  if (thinking.type === 'enabled')
    demandRange(thinking.budget_tokens ?? 0, 1024, maxTokens - 1, 'thinking.budget_tokens');
  else
    demandKnownFields(
      thinking,
      thinking.type === 'disabled' ? 'type' : 'type display block_binding',
      'thinking',
    );
  const mayUnbind = thinking.type === 'adaptive' && headers['anthropic-beta']?.includes(bindingBeta);
  demand(
    !thinking.block_binding || mayUnbind,
    `thinking.block_binding needs adaptive thinking and the beta ${bindingBeta}.`,
  );
}

function checkSampling({ model, body, headers }: ReceivedRequest) {
  const name = ['temperature', 'top_p', 'top_k'].find((key) => body[key] != null);
  if (!name) return;
  demand(headers['anthropic-version'] !== '2026-10-21', `${name} is not supported in this API version.`);
  demand(rulesOf(model).takesSampling, `${name} is not supported by ${model}.`);
  demand(
    (record(body.thinking).type ?? 'disabled') === 'disabled',
    `${name} may not be set while thinking is on.`,
  );
  demandRange(body.temperature, 0, 1, 'temperature');
}

function checkTools({ model, body, toolChoice }: ReceivedRequest) {
  for (const tool of records(body.tools)) {
    demandMatch(tool.name, /^[a-zA-Z0-9_-]{1,128}$/, 'Tool name');
    if (!isCustomTool(tool)) checkServerTool(tool);
    else {
      demandKnownFields(tool, toolFields, `Tool '${text(tool.name)}'`);
      checkObjectRoot(tool.input_schema, `Tool '${text(tool.name)}'`);
    }
  }
  if (body.tool_choice == null) return;
  demandKnownFields(body.tool_choice, 'type name disable_parallel_tool_use', 'tool_choice');
  demandOneOf(body.tool_choice.type ?? '', 'auto any none tool', 'tool_choice.type');
  if (toolChoice === 'auto' || toolChoice === 'none') return;
  demand(!rulesOf(model).refusesForcedChoice, `${model} does not support a forced tool_choice.`);
  demand(
    record(body.thinking).type !== 'enabled',
    'Thinking may not be enabled when tool_choice forces tool use.',
  );
}

function checkServerTool(tool: Json) {
  demandMatch(tool.type, /^[a-z0-9_]+_\d{8}$/, 'Tool type');
  const family = text(tool.type).slice(0, -9);
  if (['web_search', 'web_fetch', 'code_execution'].includes(family))
    demandOneOf(tool.name, family, 'Tool name');
  if (tool.type === 'text_editor_20250728')
    demandOneOf(tool.name, 'str_replace_based_edit_tool', 'Tool name');
  demand(
    !tool.allowed_domains || !tool.blocked_domains,
    'allowed_domains and blocked_domains cannot be used together.',
  );
}

function checkOutput({ body, tools, schema }: ReceivedRequest) {
  const config = body.output_config ?? {};
  demandKnownFields(config, 'effort format task_budget', 'output_config');
  if (config.format != null) {
    demandKnownFields(config.format, 'type schema', 'output_config.format');
    demand(
      config.format.type === 'json_schema' && schema,
      "output_config.format: expected the type 'json_schema' and a schema.",
    );
  }
  checkAnthropicStrict(
    [schema, ...tools.filter((tool) => tool.strict).map((tool) => tool.schema)],
    'Invalid strict schema',
  );
}
