import { expect } from 'chai';
import { startSimulator, type RemoteSimulator } from '../../support/simulator-client.js';
import { cleanUp, mount, until } from './support.js';

describe('<llm-chat provider>', () => {
  let simulator: RemoteSimulator;
  const open = (baseUrl = simulator.baseUrl('anthropic')) =>
    mount('', { chat: undefined, provider: 'anthropic', baseUrl });
  const holders = () =>
    Object.entries({ localStorage, sessionStorage }).flatMap(([name, area]) =>
      JSON.stringify(area).includes('sk-right') ? name : [],
    );

  async function enter(chat: Awaited<ReturnType<typeof open>>, key: string, isRemembered = false) {
    const form = await until(() => chat.all<HTMLFormElement>('form')[0]);
    const [input, box] = form.querySelectorAll('input');
    input!.value = key;
    box!.checked = isRemembered;
    form.requestSubmit();
    await until(chat.input);
  }

  beforeEach(async () => {
    simulator = await startSimulator({ apiKey: 'sk-right' });
    await simulator.respond('Hello');
  });
  afterEach(async () => {
    cleanUp();
    localStorage.clear();
    sessionStorage.clear();
    await simulator.close();
  });

  it('asks for a key, keeps it for the tab only, and loads no other vendor', async () => {
    const chat = await open();
    expect(chat.input()).to.equal(undefined);
    await enter(chat, ' sk-right\u200b');
    await chat.say('Hi');
    await chat.shows('Hi', 'Hello');
    expect(holders()).to.eql(['sessionStorage']);
    expect((await open()).parts('key-form')).to.be.empty;
    // The bundler heads each module of a chunk with its path.
    const chunks = performance.getEntriesByType('resource').filter(({ name }) => name.includes('/bundled/'));
    const code = await Promise.all(chunks.map(async ({ name }) => (await fetch(name)).text()));
    const vendors = [...code.join().matchAll(/^\/\/ src\/providers\/vendors\/(\w+)/gm)].map(
      ([, name]) => name,
    );
    expect(vendors).to.eql(['anthropic']);
  });

  it('lets a wrong key be replaced, remembered and forgotten', async () => {
    const chat = await open();
    await enter(chat, 'sk-wrong');
    await chat.say('Hi');
    await until(() => chat.texts('error')[0]?.includes('Change key'));
    chat.all('[part~=error] button')[0]!.click();
    await enter(chat, 'sk-right', true);
    await chat.click('retry');
    await chat.shows('Hi', 'Hello');
    expect(holders()).to.eql(['localStorage']);
    await chat.click('key');
    (await until(() => chat.all('form [type=button]')[0])).click();
    expect(holders()).to.be.empty;
  });

  it('does not offer a key to another address', async () => {
    await enter(await open(), 'sk-right');
    expect((await open(`${location.origin}/v1`)).parts('key-form')).to.have.length(1);
  });

  it('names the providers where it is given an unknown one, and recovers', async () => {
    const chat = await open();
    chat.element.provider = 'antropic';
    await until(() => chat.texts('error')[0]?.includes('The providers are: anthropic'));
    chat.element.provider = 'anthropic';
    await until(() => chat.parts('key-form').length && !chat.parts('error').length);
  });
});
