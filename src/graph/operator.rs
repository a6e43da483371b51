//! C's operators.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Unary {
    Deref,
    Address,
    Negate,
    Not,
    Complement,
    PostIncrement,
    PostDecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
}

impl Unary {
    /// In the order of their declaration.
    pub(super) const ALL: [Self; 7] = {
        use Unary::*;
        [
            Deref,
            Address,
            Negate,
            Not,
            Complement,
            PostIncrement,
            PostDecrement,
        ]
    };

    pub fn text(self) -> &'static str {
        match self {
            Self::Deref => "*",
            Self::Address => "&",
            Self::Negate => "-",
            Self::Not => "!",
            Self::Complement => "~",
            Self::PostIncrement => "++",
            Self::PostDecrement => "--",
        }
    }

    /// The operator that is written so before its operand.
    pub fn prefix(text: &str) -> Option<Self> {
        let is_prefix = |it: &Self| !matches!(it, Self::PostIncrement | Self::PostDecrement);
        let mut prefixes = Self::ALL.into_iter().filter(is_prefix);
        prefixes.find(|it| it.text() == text)
    }
}

impl Binary {
    /// In the order of their declaration.
    #[rustfmt::skip]
    pub(super) const ALL: [Self; 18] = {
        use Binary::*;
        [
            Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd, BitOr,
            BitXor, Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, And, Or,
        ]
    };

    pub fn text(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::And => "&&",
            Self::Or => "||",
        }
    }

    pub fn from_text(text: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.text() == text)
    }

    /// How tightly the operator binds: higher is tighter.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::BitOr => 3,
            Self::BitXor => 4,
            Self::BitAnd => 5,
            Self::Equal | Self::NotEqual => 6,
            Self::Less | Self::LessEqual | Self::Greater | Self::GreaterEqual => 7,
            Self::ShiftLeft | Self::ShiftRight => 8,
            Self::Add | Self::Subtract => 9,
            Self::Multiply | Self::Divide | Self::Remainder => 10,
        }
    }

    pub fn is_comparison(self) -> bool {
        self.negated().is_some()
    }

    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Option<Self> {
        Some(match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterEqual,
            Self::LessEqual => Self::Greater,
            Self::Greater => Self::LessEqual,
            Self::GreaterEqual => Self::Less,
            _ => return None,
        })
    }

    /// The comparison with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessEqual => Self::GreaterEqual,
            Self::Greater => Self::Less,
            Self::GreaterEqual => Self::LessEqual,
            other => other,
        }
    }

    /// Like [`Binary::apply`], on operands that may be `unsigned`.
    pub fn apply_as(self, unsigned: bool, left: i64, right: i64) -> Option<i64> {
        let (wide_left, wide_right) = (left as u64, right as u64);
        match self {
            _ if !unsigned => self.apply(left, right),
            Self::Divide => Some(wide_left.checked_div(wide_right)? as i64),
            Self::Remainder => Some(wide_left.checked_rem(wide_right)? as i64),
            Self::ShiftRight => Some(wide_left.checked_shr(right.try_into().ok()?)? as i64),
            _ if self.is_comparison() => self.apply(left ^ i64::MIN, right ^ i64::MIN),
            _ => self.apply(left, right),
        }
    }

    /// The result on signed 64-bit operands, unless C leaves it undefined.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.checked_div(right)?,
            Self::Remainder => left.checked_rem(right)?,
            Self::ShiftLeft => left.checked_shl(u32::try_from(right).ok()?)?,
            Self::ShiftRight => left.checked_shr(u32::try_from(right).ok()?)?,
            Self::BitAnd => left & right,
            Self::BitOr => left | right,
            Self::BitXor => left ^ right,
            Self::Equal => i64::from(left == right),
            Self::NotEqual => i64::from(left != right),
            Self::Less => i64::from(left < right),
            Self::LessEqual => i64::from(left <= right),
            Self::Greater => i64::from(left > right),
            Self::GreaterEqual => i64::from(left >= right),
            Self::And => i64::from(left != 0 && right != 0),
            Self::Or => i64::from(left != 0 || right != 0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A packed term stores an operator as its number.
    #[test]
    fn an_operator_is_listed_at_its_number() {
        assert!((0..).zip(Unary::ALL).all(|(at, it)| it as u8 == at));
        assert!((0..).zip(Binary::ALL).all(|(at, it)| it as u8 == at));
    }
}
