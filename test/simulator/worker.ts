import { startSimulator } from '../support/simulator-client.js';

const simulator = await startSimulator();
await simulator.reply('From a worker');
const response = await fetch(`${simulator.baseUrl('ollama')}/chat/completions`, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ model: 'local', messages: [{ role: 'user', content: 'Hi' }] }),
});
const body = await response.text();
await simulator.close();
postMessage(body);
