package main

type section struct {
	title, note string
	entries     []entry
}

// An entry describes the functions whose names fit a pattern, in which * is a data type.
type entry struct{ pattern, description string }

// higherOrderSignatures are not in the registry, as they depend on the function that is passed.
func higherOrderSignatures() map[string]string {
	const ofOneBag, ofTwoBags = "f, values and one bag → boolean", "f, [A], [B] → boolean"
	return map[string]string{
		"any-of": ofOneBag, "all-of": ofOneBag, "any-of-any": "f, values and bags → boolean",
		"all-of-any": ofTwoBags, "any-of-all": ofTwoBags, "all-of-all": ofTwoBags,
		"map": "f, values and one bag → bag",
	}
}

func sections() []section {
	return []section{
		{"Logic", "Arguments are evaluated in order, until the result is known. One that is Indeterminate matters only if the result hangs on it.", []entry{
			{"and", "All are true. True without arguments"},
			{"or", "At least one is true. False without arguments"},
			{"n-of", "At least that many are true. Indeterminate if the number is negative, or more than there are"},
			{"not", "The opposite"},
		}},
		{"Equality and sets", "The set functions ignore order and repeats.", []entry{
			{"*-equal", "The two are the same value, however they are written"},
			{"*-is-in", "The bag has the value. The usual test of an attribute, and false if it is missing"},
			{"*-at-least-one-member-of", "The bags have a value in common"},
			{"*-subset", "The second bag has every value of the first. True if the first is empty"},
			{"*-set-equals", "Each bag has every value of the other"},
			{"*-intersection", "The values that both have, once each"},
			{"*-union", "The values that any has, once each"},
		}},
		{"Bags", "", []entry{
			{"*-one-and-only", "The bag's value. Indeterminate if it has none or several"},
			{"*-bag-size", "How many values it has, with repeats. 0 for a missing attribute"},
			{"*-bag", "A bag of the arguments"},
		}},
		{"Order", "Strings compare by code point. No order holds for NaN.", []entry{
			{"*-less-than", "first < second"},
			{"*-less-than-or-equal", "first ≤ second"},
			{"*-greater-than", "first > second"},
			{"*-greater-than-or-equal", "first ≥ second"},
		}},
		{"Over bags", "The first argument, f, is a Function element. It is called with the other arguments in their order, and a bag's values in the place of the bag.", []entry{
			{"any-of", "f holds for some value of the bag. False if it is empty"},
			{"all-of", "f holds for every value of the bag. True if it is empty"},
			{"any-of-any", "f holds for some choice of one value from each bag"},
			{"all-of-any", "For every value of the first bag, f holds with some value of the second"},
			{"any-of-all", "For every value of the second bag, f holds with some value of the first"},
			{"all-of-all", "f holds for every pair"},
			{"map", "What f gives for each value of the bag"},
		}},
		{"Arithmetic", "Integers are exact, and do not wrap around.", []entry{
			{"*-add", "The sum"},
			{"*-subtract", "first − second"},
			{"*-multiply", "The product"},
			{"*-divide", "first ÷ second, for integers cut towards zero. Indeterminate if the second is zero"},
			{"integer-mod", "The remainder, with the sign of the first. Indeterminate if the second is zero"},
			{"*-abs", "The number without its sign"},
			{"round", "The nearest whole number; from halfway, the even one"},
			{"floor", "The greatest whole number that is not above it"},
		}},
		{"Dates and times", "", []entry{
			{"time-in-range", "The first is from the second to the third, both included. The range may cross midnight"},
			{"dateTime-add-dayTimeDuration", "That much later"},
			{"dateTime-subtract-dayTimeDuration", "That much earlier"},
			{"*-add-yearMonthDuration", "That many months later, or the last day of that month if it is too short"},
			{"*-subtract-yearMonthDuration", "That many months earlier, likewise"},
		}},
		{"Text", "What is looked for comes first, and the text that is searched second.", []entry{
			{"*-starts-with", "The second starts with the first"},
			{"*-ends-with", "The second ends with the first"},
			{"*-contains", "The first occurs in the second"},
			{"*-substring", "The characters from one position up to another, counted from 0; -1 is the end. Indeterminate out of bounds"},
			{"string-equal-ignore-case", "The two are the same in lower case"},
			{"string-normalize-space", "The string without white space at its ends. That within stays"},
			{"string-normalize-to-lower-case", "The string in lower case"},
			{"string-concatenate", "The strings, joined"},
			{"uri-string-concatenate", "The URI with the strings appended. Deprecated"},
		}},
		{"Patterns", "", []entry{
			{"*-regexp-match", "The [regular expression](xacml.md#regular-expressions) matches somewhere in the value. Anchor it with `^` and `$`"},
			{"rfc822Name-match", "The address is the one given (`ann@example.com`), is at the domain (`example.com`), or is at or below it (`.example.com`)"},
			{"x500Name-match", "The second name ends with the RDNs of the first"},
		}},
		{"Conversions", "", []entry{
			{"double-to-integer", "The number without its fraction. Indeterminate for NaN and the infinities"},
			{"integer-to-double", "The nearest double. Indeterminate beyond their range"},
			{"*-from-string", "The value that the string spells. Indeterminate if it spells none"},
			{"string-from-*", "The value as text"},
		}},
		{"The request", "An [XPath](xacml.md#xpath) expression selects from the Content of its category, and nothing if there is none.", []entry{
			{"xpath-node-count", "How many nodes it selects"},
			{"xpath-node-equal", "The two select a node in common"},
			{"xpath-node-match", "A node of the second is a node of the first, or lies below one"},
			{"access-permitted", "The decision would be Permit with the given category replaced by the Attributes in the string"},
		}},
	}
}
