//! Finding the `#include` and `#script` statements of a text that goes to a grounder.

use memchr::{memchr, memchr3, memmem};

use super::cursor::block_comment_length;

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Directives {
    /// The names of the included files, as written.
    pub includes: Vec<Vec<u8>>,
    /// The offset of the first `#script`.
    pub script: Option<usize>,
    /// The offset of an `#include <incmode>` or of a script with a `main`, which take charge of grounding and solving.
    pub main: Option<usize>,
}

impl Directives {
    /// Scans `text`. The scan follows gringo's lexer even past errors, since gringo runs a script that comes after an
    /// error.
    pub fn of(text: &[u8]) -> Self {
        let (mut found, mut position) = (Self::default(), 0);
        while let Some(length) = memchr3(b'%', b'"', b'#', &text[position..]) {
            position += length;
            let rest = &text[position..];
            position += if rest.starts_with(b"#script") {
                let script = &rest[..memmem::find(rest, b"#end").unwrap_or(rest.len())];
                found.script.get_or_insert(position);
                found.main = found.main.or(defines_main(script).then_some(position));
                script.len()
            } else if let Some(name) = rest.strip_prefix(b"#include").map(after_comments) {
                if name.strip_prefix(b"<").is_some_and(|name| after_comments(name).starts_with(b"incmode")) {
                    found.main.get_or_insert(position);
                }
                found.includes.extend(string(name).map(|(name, _)| name));
                1
            } else {
                comment_length(rest).or_else(|| Some(string(rest)?.1)).unwrap_or(1)
            };
        }
        found
    }
}

/// The length of the comment that `text` begins with.
fn comment_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'%', b'*', ..] => Some(block_comment_length(text).unwrap_or(text.len())),
        [b'%', ..] | [b'#', b'!', ..] => Some(memchr(b'\n', text).unwrap_or(text.len())),
        _ => None,
    }
}

/// `text` without the white space and comments that it begins with.
fn after_comments(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii_start();
        let Some(length) = comment_length(text) else { return text };
        text = &text[length..];
    }
}

/// The content of the string that `text` begins with, and its length in `text`. A string ends on its line.
fn string(text: &[u8]) -> Option<(Vec<u8>, usize)> {
    let (mut content, mut rest) = (Vec::new(), text.strip_prefix(b"\"")?);
    loop {
        let (plain, special) = rest.split_at(memchr3(b'"', b'\\', b'\n', rest)?);
        content.extend(plain);
        match special {
            [b'"', after @ ..] => return Some((content, text.len() - after.len())),
            [b'\\', b'n', ..] => content.push(b'\n'),
            [b'\\', escaped @ (b'"' | b'\\'), ..] => content.push(*escaped),
            _ => return None,
        }
        rest = &special[2..];
    }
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
    let expected = Directives {
        includes: vec![br#"e "f".lp"#.to_vec()],
        script: memmem::find(text, b"#script"),
        main: None,
    };
    assert_eq!(Directives::of(text), expected);
    for text in [
        "#include < incmode >.",
        "#include % the loop\n <incmode>.",
        "#script (lua) function main(prg) end #end.",
        "#script (python)\nfrom x import main\n#end.",
    ] {
        assert_eq!(Directives::of(text.as_bytes()).main, Some(0), "{text}");
    }
}

#[test]
fn a_script_is_found_after_what_only_looks_like_a_string_or_a_comment() {
    for start in ["\"\n", "\"\\x ", "%* % %*\n*%"] {
        assert_eq!(
            Directives::of(format!("{start}#script (python) #end. \"").as_bytes()).script,
            Some(start.len())
        );
    }
}
