//! Finding the `#include` and `#script` statements of a text that goes to a grounder.

use memchr::{memchr, memchr2, memchr3, memmem};

use super::cursor::block_comment_length;

#[derive(Debug, Default, PartialEq, Eq)]
pub(in crate::input) struct Directives {
    /// The names of the included files, as written.
    pub includes: Vec<Vec<u8>>,
    pub has_script: bool,
    /// Whether `#include <incmode>` or a script's `main` takes charge of grounding and solving.
    pub has_main: bool,
}

impl Directives {
    pub fn of(mut text: &[u8]) -> Self {
        let mut found = Self::default();
        while let Some(start) = memchr3(b'%', b'"', b'#', text) {
            let rest = &text[start..];
            let length = match rest {
                [b'%', b'*', ..] => block_comment_length(rest),
                [b'%', ..] | [b'#', b'!', ..] => memchr(b'\n', rest),
                [b'"', ..] => Some(string(rest).1),
                _ if rest.starts_with(b"#script") => {
                    let script = &rest[..memmem::find(rest, b"#end").unwrap_or(rest.len())];
                    (found.has_script, found.has_main) = (true, found.has_main || defines_main(script));
                    Some(script.len())
                }
                _ => {
                    match rest.strip_prefix(b"#include").map(<[u8]>::trim_ascii_start) {
                        Some(name @ [b'"', ..]) => found.includes.push(string(name).0),
                        Some([b'<', name @ ..]) => {
                            found.has_main |= name.trim_ascii_start().starts_with(b"incmode")
                        }
                        _ => {}
                    }
                    Some(1)
                }
            };
            text = &rest[length.unwrap_or(rest.len())..];
        }
        found
    }
}

/// The content of the string that `text` begins with, and its length in `text`.
fn string(text: &[u8]) -> (Vec<u8>, usize) {
    let (mut content, mut position) = (Vec::new(), 1);
    while let Some(length) = memchr2(b'"', b'\\', &text[position..]) {
        content.extend(&text[position..][..length]);
        position += length;
        let [b'\\', escaped, ..] = text[position..] else { return (content, position + 1) };
        content.push(if escaped == b'n' { b'\n' } else { escaped });
        position += 2;
    }
    (content, text.len())
}

/// Whether a line of Python or Lua defines or imports `main`.
fn defines_main(script: &[u8]) -> bool {
    script.split(|&byte| byte == b'\n').any(|line| {
        let words = line.split(|byte| !byte.is_ascii_alphanumeric() && !b"_=#".contains(byte));
        match words.filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            [b"def" | b"function", b"main", ..] | [b"main", b"=", ..] => true,
            [b"#script", _, b"def" | b"function", b"main", ..] => true,
            [b"from", ref rest @ ..] => {
                rest.iter().skip_while(|&&word| word != b"import").any(|&word| word == b"main")
            }
            _ => false,
        }
    })
}

#[test]
fn comments_strings_and_scripts_hide_directives() {
    let text = br##"%* %* *% #include "a". *% p("#include \"b\""). % #include "c".
        #script (python)
        domain = 1 % 2; print('#include "d".')
        #end.
        #include "e \"f\".lp"."##;
    let expected = Directives { includes: vec![br#"e "f".lp"#.to_vec()], has_script: true, has_main: false };
    assert_eq!(Directives::of(text), expected);
    for text in [
        "#include < incmode >.",
        "#script (lua) function main(prg) end #end.",
        "#script (python)\nfrom x import main\n#end.",
    ] {
        assert!(Directives::of(text.as_bytes()).has_main, "{text}");
    }
}
