// The lazy chunk that runs a call's server tools.
export { relayTool } from '../../src/voice/index.js';
