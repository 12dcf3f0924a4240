import { expect } from 'chai';
import { limits, type MediaPart } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { chatOn, cleanUp, frame, mount, picture, uniqueName, until } from './support.js';

const bytesOf = ({ data }: MediaPart) => Uint8Array.from(atob(data!), (char) => char.charCodeAt(0));
const textOf = (part: MediaPart) => new TextDecoder().decode(bytesOf(part));
const latin1 = (text: string) => Uint8Array.from(text, (char) => char.charCodeAt(0));

function utf16(text: string, isLittleEndian: boolean) {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let index = 0; index < text.length; index++)
    view.setUint16(index * 2, text.charCodeAt(index), isLittleEndian);
  return view;
}

/** Browsers only decode legacy code pages, so the bytes of each character are found by trying them. */
function encode(text: string, codePage: string) {
  const decoder = new TextDecoder(codePage);
  const table = new Map<string, number[]>();
  const isWide = /jis|gb|big|euc/.test(codePage);
  for (let code = isWide ? 0xfefe : 0xff; code >= 0; code = code === 0x8100 ? 0xff : code - 1) {
    const bytes = code > 0xff ? [code >> 8, code & 0xff] : [code];
    table.set(decoder.decode(new Uint8Array(bytes)), bytes);
  }
  return new Uint8Array(Array.from(text).flatMap((char) => table.get(char)!));
}

type Mounted = Awaited<ReturnType<typeof mount>>;

async function sendAttached(chat: Mounted) {
  await until(() => chat.parts('attachment').length);
  await chat.say('Look');
  const request = await until(() => chat.provider.requests[0]);
  return request.messages[0]!.parts.filter((part) => part.type === 'media');
}

async function sent(file: File, lang = 'en') {
  const chat = await mount('Seen', { lang });
  chat.attach(file);
  return (await sendAttached(chat))[0]!;
}

describe('<llm-chat> attachments', () => {
  afterEach(cleanUp);

  const table = 'name;price\nThé vert;4,50 €\nGrüner Tee;3 €\n';
  for (const [form, content] of Object.entries({
    'UTF-8': table,
    'UTF-8 with a mark and CRLF': `\ufeff${table.replaceAll('\n', '\r\n')}`,
    'CR line ends': table.replaceAll('\n', '\r'),
    'UTF-16LE': utf16(`\ufeff${table}`, true),
    'UTF-16BE': utf16(`\ufeff${table}`, false),
    'UTF-16 without a mark': utf16(table, true),
    'Windows-1252': encode(table, 'windows-1252'),
    'Mac Roman': encode(table, 'macintosh'),
  })) {
    it(`sends the same text for ${form}`, async () => {
      const part = await sent(new File([content], 'prices.csv', { type: 'application/vnd.ms-excel' }));
      expect([part.mediaType, part.name, textOf(part)]).to.eql(['text/plain', 'prices.csv', table]);
    });
  }

  for (const [codePage, text] of Object.entries({
    'windows-1250': 'Zażółć gęślą jaźń; Łódź; Kraków',
    'windows-1251': 'Имя;Город\nИван;Москва',
    'koi8-r': 'Имя;Город\nИван;Москва',
    'windows-1253': 'Όνομα;Πόλη\nΝίκος;Αθήνα',
    'windows-1254': 'Şehir;Ağrı;İstanbul;Eskişehir',
    'windows-1255': 'שם;עיר\nדוד;ירושלים',
    'windows-1256': 'الاسم;المدينة\nأحمد;القاهرة',
    'windows-874': 'ชื่อ;เมือง\nสมชาย;กรุงเทพมหานคร',
    shift_jis: '名前;住所\n山田さん;東京です',
    'euc-jp': '名前;住所\n山田さん;東京です',
    gb18030: '姓名;城市\n这是我们的价格;北京',
    big5: '姓名;城市\n這是我們的價格;台北',
    'euc-kr': '이름;도시\n김민수;서울입니다',
  })) {
    it(`recognises ${codePage} on an English page`, async () => {
      expect(textOf(await sent(new File([encode(text, codePage)], 'list.txt')))).to.equal(text);
    });
  }

  it('reads UTF-8 with one damaged byte as UTF-8', async () => {
    const file = new File([table, new Uint8Array([0xe9]), '.'], 'prices.csv');
    expect(textOf(await sent(file))).to.equal(`${table}\ufffd.`);
  });

  it("lets the page's language settle what the bytes cannot", async () => {
    const file = new File([encode('Kč', 'windows-1250')], 'unit.txt');
    expect([textOf(await sent(file, 'cs')), textOf(await sent(file, 'fr'))]).to.eql(['Kč', 'Kè']);
  });

  it('shows a guessed encoding with a sample, and lets the visitor correct it', async () => {
    const chat = await mount();
    chat.attach(new File([encode('100 Kč', 'windows-1250')], 'unit.txt'), new File(['Kč'], 'clean.txt'));
    await until(() => chat.all('[aria-busy=false][part=attachment]').length === 2);
    const [select, ...others] = chat.all<HTMLSelectElement>('select');
    expect([select!.value, others]).to.eql(['windows-1252', []]);
    expect(chat.texts('attachment')[0]).to.contain('100 Kè');
    select!.value = 'windows-1250';
    select!.dispatchEvent(new Event('change'));
    expect((await sendAttached(chat)).map(textOf)).to.eql(['100 Kč', 'Kč']);
  });

  it('goes by the bytes where the label is missing or wrong', async () => {
    const chat = await mount();
    chat.attach(
      new File(['package main'], 'main.go'),
      new File(['let a = 1;'], 'a.ts', { type: 'video/mp2t' }),
      new File(['#EXTM3U'], 'list.m3u', { type: 'audio/x-mpegurl' }),
      new File(['<svg/>'], 'logo.svg', { type: 'image/svg+xml' }),
      new File([await picture(4, 4)], 'photo.txt', { type: 'text/plain' }),
      new File([await picture(4, 4, 'image/jpeg')], 'converted.heic', { type: 'image/heif' }),
      new File(['%PDF-1.7'], 'scan'),
    );
    expect((await sendAttached(chat)).map(({ mediaType }) => mediaType)).to.eql([
      ...Array(4).fill('text/plain'),
      'image/png',
      'image/jpeg',
      'application/pdf',
    ]);
  });

  it('refuses what cannot be sent when it is attached, with the cause, and keeps the rest', async () => {
    const chat = await mount();
    const heic = latin1('\0\0\0\x18ftypheic\0\0\0\0mif1heic');
    chat.attach(
      new File([heic], 'IMG_1.HEIC'),
      new File([heic], 'IMG_2', { type: 'image/heif' }),
      new File([latin1('PK\x03\x04\x14\0\x06\0')], 'report.docx'),
      new File([], 'empty.txt'),
      new File(['a'.repeat(limits.attachmentSize + 1)], 'huge.log'),
      new File(['Fine'], 'fine.txt'),
    );
    await until(() => chat.all('[role=alert] > div').length === 5);
    expect(chat.all('[role=alert] > div').map((line) => line.textContent)).to.eql([
      'This browser cannot open IMG_1.HEIC. Save it as JPEG or PNG first.',
      'This browser cannot open IMG_2. Save it as JPEG or PNG first.',
      'report.docx cannot be sent. Attach text, a PDF, an image, audio or video.',
      'empty.txt is empty.',
      'huge.log is larger than 20 MB.',
    ]);
    expect((await sendAttached(chat)).map(({ name }) => name)).to.eql(['fine.txt']);
  });

  it("refuses a file that would pass its companion's request limit", async () => {
    const remote = {
      settings: async () => ({ requestBytes: 100 * 1024 }),
      runTool: () => Promise.reject(new Error()),
    };
    const chat = await mount('', { chat: chatOn({ ...fakeProvider('Seen'), remote }) });
    chat.attach(new File(['a'.repeat(80 * 1024)], 'big.log'), new File(['Fine'], 'fine.txt'));
    expect((await until(() => chat.all('[role=alert] > div')[0])).textContent).to.equal(
      'big.log is larger than 72 kB.',
    );
    expect(chat.parts('attachment')).to.have.length(1);
  });

  it('sends nothing where a script attaches a file that is refused', async () => {
    const chat = await mount();
    const failed = new Promise<CustomEvent>((resolve) => chat.element.addEventListener('llm-error', resolve));
    expect(await chat.element.send('Look', new File([], 'empty.txt'))).to.equal(undefined);
    expect((await failed).detail.error.message).to.equal('empty.txt is empty.');
    expect(chat.provider.requests).to.be.empty;
  });

  it('scales a large photo down before it enters the history, and leaves a small one alone', async () => {
    const large = await picture(3000, 1500, 'image/jpeg', true);
    expect(large.size).to.be.above(5 * 2 ** 20);
    const part = await sent(new File([large], 'photo.jpg'));
    expect(part.data!.length).to.be.below(5_000_000);
    const { width, height } = await createImageBitmap(new Blob([bytesOf(part)]));
    expect([width, height]).to.eql([2000, 1000]);
    const small = await picture(40, 20);
    expect(bytesOf(await sent(new File([small], 'small.png')))).to.eql(
      new Uint8Array(await small.arrayBuffer()),
    );
  });

  it('takes files by drop and by paste, and removes one on request', async () => {
    const chat = await mount();
    for (const [type, field] of Object.entries({ drop: 'dataTransfer', paste: 'clipboardData' })) {
      const transfer = new DataTransfer();
      transfer.items.add(new File([type], `${type}.txt`));
      const event = new Event(type, { bubbles: true, cancelable: true });
      chat.input().dispatchEvent(Object.assign(event, { [field]: transfer }));
      expect(event.defaultPrevented).to.equal(true);
    }
    await until(() => chat.parts('attachment').length === 2);
    chat.all('[aria-label="Remove drop.txt"]')[0]!.click();
    expect((await sendAttached(chat)).map(textOf)).to.eql(['paste']);
    await frame();
    expect(chat.parts('attachment')).to.be.empty;
  });

  it('sends at the first try after a change of owner has put the files aside', async () => {
    const chat = await mount('Seen');
    chat.attach(new File(['Mine'], 'notes.txt'));
    await until(() => chat.parts('attachment').length);
    chat.element.owner = 'other';
    await until(() => !chat.parts('attachment').length);
    await chat.say('Hi');
    await chat.shows('Hi', 'Seen');
  });

  it('keeps attached files with the draft', async () => {
    const settings = { storage: 'indexeddb', agent: uniqueName() } as const;
    const first = await mount('', settings);
    first.attach(new File(['Kept'], 'notes.txt'));
    await until(() => first.all('[part=attachment][aria-busy=false]').length);
    first.element.remove();
    expect((await sendAttached(await mount('Seen', settings))).map(textOf)).to.eql(['Kept']);
  });
});
