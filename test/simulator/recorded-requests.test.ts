import { expect, test } from 'playwright/test';
import { startSimulator, vendorNames, type Simulator } from '../../demo/simulator/index.js';
import { chatProtocols, loadRecordings, withoutRecordings, type Recording } from '../support/recordings.js';
import { refusalOf, type Call } from './wire.js';

test.skip(...withoutRecordings);

let simulator: Simulator;
test.beforeAll(async () => {
  simulator = await startSimulator({ trustSignatures: true, allowRetiredModels: true, respond: () => 'Yes' });
});
test.afterAll(() => simulator.close());

for (const protocol of chatProtocols) {
  test(`accepts every ${protocol} request that a vendor accepted`, async () => {
    const accepted = loadRecordings(protocol).filter(
      ({ request, response }) => request?.body && response.status === 200,
    );
    const refusals = [];
    for (const recording of accepted) {
      const refusal = await refusalOf(simulator, callOf(recording));
      if (refusal) refusals.push(`${recording.id}: ${refusal}`);
    }
    expect(accepted.length).toBeGreaterThan(20);
    expect(refusals).toEqual([]);
  });
}

for (const [words, reason] of [
  ['does not support effort level', /xhigh/],
  ['without its required following item', /following item/],
  ['unsupported MIME type', /audio\/mpeg/],
] as const) {
  test(`refuses the recorded request that got "${words}"`, async () => {
    const recording = loadRecordings().find(
      ({ response }) => response.status === 400 && response.body.includes(words),
    );
    expect(await refusalOf(simulator, callOf(recording!))).toMatch(reason);
  });
}

function callOf({ protocol, vendor, request }: Recording): Call {
  // The recordings cut media short, which leaves it invalid as base64.
  const body = JSON.parse(
    JSON.stringify(request!.body).replace(/[. …]*\[shortened from \d+ characters\]/g, ''),
  );
  if (protocol === 'anthropic') return { vendor: 'anthropic', protocol, body };
  if (protocol === 'gemini') {
    // Vertex AI, which is not simulated, mixes built-in tools with functions without being asked to.
    if (vendor === 'google-vertex' && body.tools?.length > 1)
      body.toolConfig = { includeServerSideToolInvocations: true };
    return { vendor: 'gemini', protocol, body: { ...body, model: /([^/]+):/.exec(request!.path)![1] } };
  }
  return {
    vendor: vendorNames.find((name) => name === vendor && name !== 'anthropic') ?? 'compatible',
    protocol: protocol === 'openai-chat' ? 'chat' : 'responses',
    body,
  };
}
