import { runToolsPass, Withheld } from '../../client/agent-layer.js';
import { resolveRequest, type Agent } from '../../client/agent.js';
import { createScope } from '../../client/scope.js';
import { toolSpecs } from '../../client/tool.js';
import { mints } from '../../voice/mint/index.js';
import { mintPass } from '../../voice/mint/pass.js';
import { chooseVoice, toMintRequest } from '../../voice/mint/request.js';
import { agentWarnings, unanswerableWarnings } from '../../voice/warnings.js';
import type { VoiceGrant, VoiceRequest } from '../../voice/wire.js';
import { createMeter, type MeterNeeds } from '../budget/meter.js';
import type { Caller } from '../context.js';
import { runsHere } from '../history.js';
import { allowedVariables, ignoredToolWarning, pageTools, scopedConversationId } from '../page-input.js';
import { Refusal } from '../refusal.js';
import { resolveServerTools } from '../tools/server-scope.js';

export type Minted = Pick<VoiceGrant, 'pass' | 'concurrent' | 'ignoredTools' | 'askFirst'>;

/** The pass for one connection of the call `body.id`, with the agent as middleware and the sources make it now. */
export async function mintFor(
  needs: MeterNeeds,
  caller: Caller,
  agent: Agent,
  body: VoiceRequest & { id: string },
  signal: AbortSignal,
): Promise<Minted> {
  const conversationId = await scopedConversationId(caller, body.conversationId);
  const { client } = createMeter(needs, caller, { conversationId, turnId: body.id });
  const warnings = new Set<string>();
  const fromPage = pageTools(body.tools, agent);
  const pageNames = (body.tools ?? []).map(({ name }) => name);
  const asked = await resolveRequest(client, {
    agent: () => agent,
    tools: fromPage,
    variables: allowedVariables(body.variables, agent, caller, warnings),
    meta: caller.meta,
    conversationId,
  });
  // All that a call does has one run id, so that middleware can tie it together.
  const outer = { ...createScope(client, asked, signal), runId: body.id };

  const minted = runToolsPass(outer, asked, async (scope, request): Promise<Minted> => {
    const { tools, warnings: ofSources } = await resolveServerTools(scope, request, {
      step: 0,
      report: needs.report,
      pageNames: Object.keys(fromPage),
    });
    const { provider, model } = chooseVoice(client, request);
    const wanted = { ...toMintRequest(request, toolSpecs(tools)), model, resume: body.resume };
    const pass = await mintPass(scope, provider, wanted, mints[provider.connection?.kind ?? '']);

    const replaced = pageNames.filter((name) => runsHere({ name }, tools));
    const hidden = pageNames.filter((name) => !Object.hasOwn(tools, name));
    const notOfPage = Object.entries(tools).filter(([name]) => !pageNames.includes(name));
    const all = [
      ...pass.warnings,
      ...agentWarnings(request, scope.middleware),
      ...ofSources,
      ...unanswerableWarnings(Object.fromEntries(notOfPage)),
      ...replaced.map(ignoredToolWarning),
      ...warnings,
    ];
    return {
      pass: { ...pass, warnings: all },
      concurrent: request.concurrent,
      ignoredTools: body.tools && [...replaced, ...hidden],
      askFirst: pageNames.filter((name) => tools[name]?.needsApproval),
    };
  });
  return minted.catch((error: unknown) => {
    throw error instanceof Withheld ? new Refusal(400, error.code, error.message) : error;
  });
}
