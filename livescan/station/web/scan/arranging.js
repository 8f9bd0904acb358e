// New arrangements of the documents. Each is a list of { id, pages }, where a null id makes a new document.
const bare = (documents) => documents.map(({ id, pages }) => ({ id, pages: [...pages] }));

export function splitAt(documents, pageId) {
  return bare(documents).flatMap(({ id, pages }) => {
    const at = pages.indexOf(pageId);
    return at > 0 ? [{ id, pages: pages.slice(0, at) }, { id: null, pages: pages.slice(at) }] : [{ id, pages }];
  });
}

export function joined(documents, id) {
  const groups = bare(documents);
  const at = groups.findIndex((group) => group.id === id);
  if (at > 0) groups[at - 1].pages.push(...groups.splice(at, 1)[0].pages);
  return groups;
}

// To the end of that document, or with no id into a new one, after the one that held the first of them.
export function moved(documents, pageIds, id) {
  const from = documents.findIndex(({ pages }) => pages.includes(pageIds[0]));
  const groups = documents.map((each) => ({ id: each.id, pages: each.pages.filter((page) => !pageIds.includes(page)) }));
  if (id === null) groups.splice(from + 1, 0, { id, pages: pageIds });
  else groups.find((group) => group.id === id).pages.push(...pageIds);
  return groups;
}

// The other pages go where the one that was dragged now is.
export function gathered(documents, pageIds, draggedId) {
  const replaced = (page) => (page === draggedId ? pageIds : pageIds.includes(page) ? [] : [page]);
  return documents.map(({ id, pages }) => ({ id, pages: pages.flatMap(replaced) }));
}
