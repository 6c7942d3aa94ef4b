//! Takes the refused rows out of an edit, so that the others can be tried.

use crate::limits::deep;
use crate::value::{Arena, Edit, Fields, Item, ListEdit, Member, Objection, Set, SiteId, Value};

/// `edit`, which was `old`, with the rows taken back that the `objections` are about.
pub fn without<'a>(
    arena: &'a Arena,
    edit: Edit<'a>,
    old: Value<'a>,
    objections: &[Objection<'a>],
) -> Edit<'a> {
    if objections.is_empty() {
        return edit;
    }
    let sites = objections.iter().filter_map(|objection| objection.site);
    let offenders = sites
        .map(|site| site.rows().next().unwrap_or(site).id())
        .collect();
    revert(arena, edit, Some(old), &offenders).unwrap_or(Edit::Kept(old))
}

/// `None` if that leaves nothing.
fn revert<'a>(
    arena: &'a Arena,
    edit: Edit<'a>,
    old: Option<Value<'a>>,
    offenders: &Set<SiteId>,
) -> Option<Edit<'a>> {
    if edit
        .own_site()
        .is_some_and(|site| offenders.contains(&site.id()))
    {
        return old.map(Edit::Kept);
    }
    deep(|| match edit {
        Edit::Record(record) => {
            let old = Fields::new(old.unwrap_or(Value::Null));
            let mut members = Vec::new();
            for &Member { name, edit } in record.members {
                members.extend(
                    revert(arena, edit, old.get(name), offenders).map(|edit| Member { name, edit }),
                );
            }
            Some(Edit::record(arena, &members, None, record.site))
        }
        Edit::List(list) => {
            let mut items = Vec::new();
            let mut as_read = Vec::new();
            for (position, &Item { slot, edit: row }) in list.items.iter().enumerate() {
                if let Some(row) = revert(arena, row, slot.map(|slot| *slot.0), offenders) {
                    items.push(Item { slot, edit: row });
                    as_read.push(edit.as_read(position));
                }
            }
            Some(Edit::List(arena.alloc(ListEdit {
                items: arena.alloc_slice_copy(&items),
                as_read: arena.alloc_slice_copy(&as_read),
                ..*list
            })))
        }
        _ => Some(edit),
    })
}
