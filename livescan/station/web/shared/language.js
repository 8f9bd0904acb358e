// Each language is a file that maps English to it. Until `speak` is called, and for what a file lacks, it is English.
const WORDED_ATTRIBUTES = ["aria-label", "title", "alt", "placeholder"];
const fetched = (path) => fetch(`/static/${path}`).then((response) => response.json());
const originals = [];
let [words, english, code] = [{}, {}, "en"];

// A number in the text is its {n}, and chooses the plural form. Other {names} come from `values`.
export function t(text, values = {}) {
  const number = text.match(/\d+/)?.[0];
  const key = Object.hasOwn(words, text) ? text : text.replace(/\d+/, "{n}");
  const entry = words[key] ?? english[key] ?? text;
  const form = typeof entry === "string" ? entry : (entry[new Intl.PluralRules(code).select(Number(number))] ?? entry.other);
  return form.replace(/\{(\w+)\}/g, (whole, name) => (name === "n" ? number : values[name]) ?? whole);
}

// Call it before anything is added to the page that is not to be translated.
function noteOriginals() {
  const walker = document.createTreeWalker(document.documentElement, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_TEXT);
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    const parts = node.nodeType === Node.TEXT_NODE ? [node] : WORDED_ATTRIBUTES.map((name) => node.getAttributeNode(name));
    for (const part of parts) if (part?.nodeValue.trim()) originals.push([part, part.nodeValue.trim()]);
  }
}

// In this language, or with none in the browser's. Resolves to the name of every language, by its code.
export async function speak(wanted) {
  if (originals.length === 0) noteOriginals();
  const names = await fetched("languages");
  const chosen = [wanted, ...navigator.languages.map((each) => each.split("-")[0]), "en"].find((each) => each in names);
  [words, english] = await Promise.all([chosen, "en"].map((each) => fetched(`languages/${each}.json`)));
  code = document.documentElement.lang = chosen;
  document.documentElement.dir = words.$direction ?? "ltr";
  for (const [part, text] of originals) part.nodeValue = t(text);
  return names;
}
