//! A merchant's branding, as the custom properties that `page.css` reads.

use payswitch_model::checkout::{Branding, Colour, Corners, Scheme};

const WHITE: Colour = Colour([255; 3]);
const BLACK: Colour = Colour([0; 3]);
/// `--surface` in the dark scheme.
const DARK_SURFACE: Colour = Colour([0x16, 0x18, 0x1d]);
/// What WCAG asks of a control's outline.
const LEAST_CONTRAST: f64 = 3.0;
const SERIF_FONTS: &[&str] = &["bitter", "lora", "noto_serif", "pridi", "pt_serif", "roboto_slab"];

pub(super) fn style_sheet(branding: &Branding) -> String {
    let scheme = match (branding.scheme, branding.background_color.map(text_on)) {
        (Scheme::Auto, None) => "light dark",
        (Scheme::Dark, _) | (Scheme::Auto, Some(WHITE)) => "dark",
        _ => "light",
    };
    let (control, panel) = match branding.corners {
        Corners::Rounded => (8, 12),
        Corners::Rectangular => (0, 0),
        Corners::Pill => (24, 24),
    };
    let mut properties = format!("color-scheme:{scheme};--corner:{control}px;--panel-corner:{panel}px;");
    if let Some(panel) = branding.background_color {
        // On a mid-tone, fainter text could not be read.
        let (text, strength) = (text_on(panel), if contrast(panel, text_on(panel)) > 10.0 { "bf" } else { "ff" });
        properties += &format!("--panel:{panel};--panel-text:{text};--panel-faint:{text}{strength};");
    }
    if let Some(button) = branding.button_color {
        let against = |surface| if contrast(button, surface) >= LEAST_CONTRAST { button } else { text_on(surface) };
        let (text, light, dark) = (text_on(button), against(WHITE), against(DARK_SURFACE));
        properties += &format!("--button:{button};--button-text:{text};--accent:light-dark({light},{dark});");
    }
    properties.extend(branding.font_family.as_deref().map(|font| format!("--font:{};", font_stack(font))));
    format!(":root{{{properties}}}")
}

/// No font is downloaded, so a buyer who lacks this one gets their device's nearest.
fn font_stack(font: &str) -> String {
    let name: String = font.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { ' ' }).collect();
    match font {
        "default" | "system" | "sans_serif" => "system-ui,sans-serif".to_owned(),
        "serif" => "ui-serif,Georgia,serif".to_owned(),
        "monospace" => "ui-monospace,monospace".to_owned(),
        "inconsolata" => format!("\"{name}\",ui-monospace,monospace"),
        _ if SERIF_FONTS.contains(&font) => format!("\"{name}\",ui-serif,Georgia,serif"),
        _ => format!("\"{name}\",system-ui,sans-serif"),
    }
}

fn text_on(background: Colour) -> Colour {
    if contrast(background, WHITE) >= contrast(background, BLACK) { WHITE } else { BLACK }
}

/// WCAG 2's ratio, from 1 to 21.
fn contrast(one: Colour, other: Colour) -> f64 {
    let [one, other] = [one, other].map(|Colour(channels)| {
        let [red, green, blue] = channels.map(|channel| match f64::from(channel) / 255.0 {
            dim @ ..=0.04045 => dim / 12.92,
            bright => ((bright + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05
    });
    one.max(other) / one.min(other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_can_be_read_on_any_colour() {
        assert!((contrast(WHITE, Colour([0x76; 3])) - 4.54).abs() < 0.01);
        let levels = || (0..=255).step_by(15);
        for colour in levels().flat_map(|r| levels().flat_map(move |g| levels().map(move |b| Colour([r, g, b])))) {
            assert!(contrast(colour, text_on(colour)) >= 4.5, "{colour}");
        }
    }

    #[test]
    fn a_font_cannot_leave_its_quotes() {
        assert_eq!(font_stack("a\";}</style>"), "\"a     style \",system-ui,sans-serif");
    }
}
