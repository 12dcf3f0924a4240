import { expect } from 'chai';
import { createClient, jsonSchema, tool } from 'llm-elements';
import { generateImage, generateVideo, speak, transcribe, type Speech } from 'llm-elements/media';
import { gemini, openai, xai } from 'llm-elements/providers';
import { cleanUp, drive, uniqueName, until } from '../../test/components/llm-chat/support.js';
import { startSimulator, type RemoteSimulator } from '../support/simulator-client.js';

const apiKey = 'sk-test-0123456789abcdef';

describe('media in a browser', () => {
  let simulator: RemoteSimulator;
  const on = (factory: typeof openai, vendor: 'openai' | 'gemini' | 'xai') =>
    createClient({ providers: [factory({ apiKey, baseUrl: simulator.baseUrl(vendor) })] });

  beforeEach(async () => void (simulator = await startSimulator({ extensions: ['media'] })));
  afterEach(() => (cleanUp(), simulator.close()));

  it("shows a tool's image and sound, and shows them again from IndexedDB", async () => {
    const llm = on(openai, 'openai');
    const input = jsonSchema<{ text: string }>({ type: 'object', properties: { text: { type: 'string' } } });
    const chat = llm.chat().tools({
      draw: tool({
        input,
        run: async ({ text }, { signal }) =>
          (await generateImage(llm, { prompt: text, aspectRatio: '3:2', signal })).images,
      }),
      say: tool({
        input,
        run: async ({ text }, { signal }) => (await speak(llm, { text, format: 'wav', signal })).audio,
      }),
    });
    const toolCalls = ['draw', 'say'].map((name) => ({ name, arguments: { text: 'A lighthouse' } }));
    await simulator.reply({ toolCalls }, 'Here they are.');

    const id = uniqueName();
    async function open() {
      const element = Object.assign(document.createElement('llm-chat'), { chat });
      element.setAttribute('storage', 'indexeddb');
      element.setAttribute('conversation-id', id);
      document.body.append(element);
      await until(() => element.conversation && element.hasUpdated);
      return drive(element);
    }
    async function expectShown(view: ReturnType<typeof drive>) {
      await until(() => view.texts().join().includes('Here they are.'));
      const picture = await until(() =>
        view.all<HTMLCanvasElement>('[part=media] canvas').find((each) => each.width),
      );
      expect([picture.width, picture.height, picture.checkVisibility()]).to.eql([192, 128, true]);
      // The player learns the length by decoding the stored bytes.
      const player = await until(() => view.all('[part=media][aria-label="audio.wav"]')[0]);
      player.querySelector('button')!.click();
      await until(() => Number(player.querySelector('input')!.max) !== 1);
      expect(Number(player.querySelector('input')!.max)).to.be.closeTo(0.4, 0.01);
    }

    const first = await open();
    await first.say('Draw and say it');
    await expectShown(first);
    await first.idle();
    first.element.remove();

    await expectShown(await open());
    expect(await simulator.requests()).to.have.length(2);
    expect(await simulator.extension('media', 'requests')).to.have.length(2);
  });

  it('speaks in a page and in a worker, in a file that the browser plays', async () => {
    const query = new URLSearchParams({ baseUrl: simulator.baseUrl('openai') });
    const worker = new Worker(new URL(`./speech-worker.ts?${query.toString()}`, import.meta.url), {
      type: 'module',
    });
    const fromWorker = await new Promise<Speech>((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = reject;
    });
    worker.terminate();
    for (const speech of [fromWorker, await speak(on(openai, 'openai'), { text: 'From a page' })]) {
      expect(speech).to.have.property('model', 'gpt-realtime-2.1-mini');
      const bytes = Uint8Array.from(atob(speech.audio.data!), (letter) => letter.charCodeAt(0));
      const sound = await new OfflineAudioContext(1, 1, 24_000).decodeAudioData(bytes.buffer);
      expect(sound.duration).to.be.closeTo(0.6, 0.001);
    }
  });

  it('uploads a sound as a form', async () => {
    const llm = on(openai, 'openai');
    const { audio } = await speak(llm, { text: 'Hello' });
    expect((await transcribe(llm, { audio, language: 'en-GB' })).text).to.equal('Hello from the simulator.');
  });

  for (const [vendor, factory] of [
    ['gemini', gemini],
    ['xai', xai],
  ] as const) {
    it(`fetches a video of ${vendor} from another origin without giving it the key`, async () => {
      const { video } = await generateVideo(on(factory, vendor), {
        prompt: 'A wave',
        pollInterval: 1,
        resolution: '1080p',
      });
      expect(atob(video.data!)).to.contain('ftyp');
      const requests = await simulator.extension('media', 'fileRequests');
      expect(requests).to.have.length(1);
      expect(JSON.stringify(requests)).not.to.contain(apiKey);
    });
  }
});
