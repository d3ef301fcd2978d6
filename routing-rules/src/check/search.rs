//! Looks for a payment in one region that is in none of some others.
//!
//! That is as hard as satisfiability, and is solved the same way: follow what is forced, then branch. Rules that people
//! write need few branches, and a budget stops those that need too many.

use super::region::Region;

const DEEPEST: usize = 200;

/// How many more regions may be looked at.
pub(super) struct Budget(pub usize);

pub(super) struct TooIntricate;

/// A part of `region` that no wall touches, if there is one.
pub(super) fn escape(region: &Region, walls: &[&Region], budget: &mut Budget) -> Result<Option<Region>, TooIntricate> {
    if region.is_empty() { Ok(None) } else { search(region.clone(), walls.to_vec(), budget, 0) }
}

fn search(
    mut region: Region,
    mut walls: Vec<&Region>,
    budget: &mut Budget,
    depth: usize,
) -> Result<Option<Region>, TooIntricate> {
    if depth > DEEPEST {
        return Err(TooIntricate);
    }
    loop {
        budget.0 = budget.0.checked_sub(walls.len()).ok_or(TooIntricate)?;
        match take_forced_turns(&mut region, &mut walls) {
            None => return Ok(None),
            Some(true) => {}
            Some(false) => break,
        }
    }
    let tightest = match take_first_turns(region.clone(), &walls) {
        Ok(clear) => return Ok(Some(clear)),
        Err(wall) => wall,
    };
    let ways_out: Vec<_> = region.ways_out_of(tightest).rev().collect();
    for (axis, kinds) in ways_out {
        let mut outside = region.clone();
        outside.remove(axis, kinds);
        if let Some(clear) = search(outside, walls.clone(), budget, depth + 1)? {
            return Ok(Some(clear));
        }
        region.keep(axis, kinds);
    }
    Ok(None)
}

/// Leaves each wall that has one way out, and forgets those that are left behind. Says whether the region shrank, or
/// gives `None` if a wall holds all of it.
fn take_forced_turns(region: &mut Region, walls: &mut Vec<&Region>) -> Option<bool> {
    let (mut shrank, mut is_trapped) = (false, false);
    walls.retain(|wall| {
        if is_trapped || !region.overlaps(wall) {
            return false;
        }
        let ways_out = {
            let mut ways = region.ways_out_of(wall);
            (ways.next(), ways.next())
        };
        match ways_out {
            (None, _) => is_trapped = true,
            (Some((axis, kinds)), None) => {
                region.remove(axis, kinds);
                shrank = true;
            }
            (Some(_), Some(_)) => return true,
        }
        false
    });
    (!is_trapped).then_some(shrank)
}

/// Leaves each wall by one way without looking back, which nearly always works. Otherwise gives the wall that stops it.
fn take_first_turns<'a>(mut region: Region, walls: &[&'a Region]) -> Result<Region, &'a Region> {
    for &wall in walls {
        if region.overlaps(wall) {
            // The later axes are the rarer facts, so leaving by them keeps an example ordinary.
            let (axis, kinds) = region.ways_out_of(wall).next_back().ok_or(wall)?;
            region.remove(axis, kinds);
        }
    }
    Ok(region)
}
