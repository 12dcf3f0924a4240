import { expect } from 'chai';
import type { Part } from 'llm-elements';
import { cleanUp, frame, mount, picture, shownText, uniqueName, until } from './support.js';

const call = (name: string, input: unknown = {}) => ({ toolCalls: [{ name, arguments: input }] });

describe('<llm-chat> tools, sources and media', () => {
  afterEach(cleanUp);

  it('checks arguments against plain JSON Schema, and shows each call with its input and result', async () => {
    const input = { properties: { city: { type: 'string' } }, required: ['city'] };
    const chat = await mount([call('weather', { city: 1 }), call('weather', { city: 'Oslo' }), 'Rain'], {
      tools: { weather: { input, run: ({ city }) => `Wet in ${city}` } },
    });
    await chat.element.send('Hi');
    expect(chat.provider.requests[0]!.tools![0]!.parameters).to.eql({ type: 'object', ...input });
    await until(() => chat.texts('tool').join() === 'Weather Failed,Weather Done');
    chat.all('[part=tool] summary')[1]!.click();
    await until(() => /City ?Oslo.*Wet in Oslo/.test(chat.texts('tool')[1]!));
  });

  for (const [button, expected] of Object.entries({ approve: 1, deny: 0 })) {
    it(`asks first, also after a reload, and runs the tool ${expected} times on ${button}`, async () => {
      let runs = 0;
      const settings = {
        storage: 'indexeddb',
        agent: uniqueName(),
        tools: { pay: { needsApproval: true, run: () => ++runs } },
      } as const;
      const first = await mount(call('pay'), settings);
      await first.element.send('Hi');
      first.element.remove();
      const chat = await mount('Over', settings);
      await chat.click(button);
      await until(() => chat.texts()[1]?.endsWith('Over'));
      expect([runs, chat.parts('approve').length]).to.eql([expected, 0]);
    });
  }

  it("shows a result in the page's own way, built once, and the usual way where that throws", async () => {
    let built = 0;
    const chat = await mount([call('price'), call('broken'), { text: 'Many words here', delay: 20 }], {
      tools: { price: { run: () => ({ euros: 5 }) }, broken: { run: () => 1 } },
      renderTool({ call, value }) {
        if (call.name === 'broken') throw new Error('On purpose');
        built++;
        return Object.assign(document.createElement('b'), { textContent: JSON.stringify(value) });
      },
    });
    await chat.element.send('Hi');
    await until(() => chat.texts('tool').join() === '{"euros":5},Broken Done');
    expect(built).to.equal(1);
  });

  it('folds reasoning away until it is opened', async () => {
    const chat = await mount({ reasoning: 'Let me see', text: 'Yes' });
    await chat.element.send('Hi');
    await until(() => chat.texts('reasoning')[0] === 'Reasoning');
    chat.all('[part=reasoning] summary')[0]!.click();
    await until(() => chat.texts('reasoning')[0]!.endsWith('Let me see'));
  });

  it('copies a reply as Markdown', async () => {
    const chat = await mount('**Bold**');
    let copied = '';
    navigator.clipboard.writeText = async (text) => void (copied = text);
    await chat.element.send('Hi');
    await until(() => chat.parts('copy').length === 2);
    await chat.click('copy');
    await until(() => chat.parts('copy')[1]!.ariaLabel === 'Copied');
    Reflect.deleteProperty(navigator.clipboard, 'writeText');
    expect(copied).to.equal('**Bold**');
  });

  it("draws a tool's picture, and offers a damaged one as a file", async () => {
    const damaged = { type: 'media', mediaType: 'image/png', name: 'bad.png', data: btoa('\x89PNG\0\0') };
    const chat = await mount([call('draw'), 'There'], {
      tools: { draw: { run: async () => [await picture(8, 4), damaged] } },
    });
    await chat.element.send('Hi');
    await until(
      () => chat.all<HTMLCanvasElement>('canvas')[0]?.width === 8 && chat.texts('media')[1] === 'bad.png',
    );
    const pixel = chat.all<HTMLCanvasElement>('canvas')[0]!.getContext('2d')!.getImageData(0, 0, 1, 1).data;
    expect([...pixel]).to.eql([255, 0, 0, 255]);
  });

  it('starts a video on a click, and offers one that it cannot play as a file', async () => {
    const chat = await mount();
    const video: Part = { type: 'media', mediaType: 'video/mp4', name: 'clip.mp4', data: btoa('No video') };
    await chat.element.conversation!.append({ role: 'assistant', parts: [video] });
    (await until(() => chat.all('[aria-label=Play]')[0])).click();
    expect(chat.all<HTMLVideoElement>('video')[0]!.src).to.match(/^blob:/);
    await until(
      () =>
        chat
          .all('[part=media] button')
          .map(({ ariaLabel }) => ariaLabel)
          .join() === 'Download clip.mp4',
    );
  });

  it('loads remote media only on a click', async () => {
    const chat = await mount();
    const url = `${location.origin}/missing?${uniqueName()}`;
    const parts = ['image/png', 'audio/mpeg', 'video/mp4'].map((mediaType): Part => ({
      type: 'media',
      mediaType,
      url,
    }));
    await chat.element.conversation!.append({ role: 'assistant', parts });
    await until(() => chat.parts('media').length === 3);
    await frame();
    expect(chat.all('[src]')).to.be.empty;
    expect(performance.getEntriesByName(url)).to.be.empty;
    chat.parts('media')[0]!.click();
    expect(chat.all<HTMLImageElement>('[src]').map(({ src }) => src)).to.eql([url]);
    await until(() => chat.all<HTMLAnchorElement>('a[part=media]')[0]?.href === url);
  });

  it('keeps script-like text as text wherever it comes from', async () => {
    const hostile = (where: string) => `<img src=x onerror=alert(1)><script>${where}</script>`;
    const citations = [
      { url: 'https://example.com/', title: hostile('citation') },
      { url: 'javascript:alert(1)', title: hostile('address') },
    ];
    const chat = await mount(
      [
        { ...call('find', { q: hostile('input') }), reasoning: hostile('reasoning') },
        { text: hostile('reply'), citations },
        new Error(hostile('error')),
      ],
      {
        threads: true,
        tools: {
          find: {
            run: () => [
              hostile('result'),
              { type: 'media', mediaType: 'text/html', data: btoa(hostile('content')) },
            ],
          },
        },
      },
    );
    await chat.element.send(hostile('question'), new File(['Text'], hostile('file')));
    await chat.element.conversation!.append({
      role: 'assistant',
      parts: [{ type: 'media', mediaType: 'image/png', url: 'javascript:alert(1)' }],
    });
    await chat.element.conversation!.rename(hostile('title'));
    await chat.element.send('Fail');
    await chat.click('threads-toggle');
    await until(() => chat.parts('tool').length);
    for (const summary of chat.all('summary')) summary.click();
    const places = 'question file reasoning input result content reply citation address error title'.split(
      ' ',
    );
    await until(() => places.every((where) => shownText(chat.element).includes(hostile(where))));
    const roots = [chat.element, ...chat.all('llm-markdown')].map(({ shadowRoot }) => shadowRoot!);
    expect(roots.flatMap((root) => [...root.querySelectorAll('img, script, [onerror], [href^=javascript]')]))
      .to.be.empty;
    expect(chat.all<HTMLAnchorElement>('a').map(({ href }) => href)).to.eql(['https://example.com/']);
  });
});
