"""The estimators' counts as the standard words them, slowly."""

from collections import Counter, defaultdict


def _follow_the_best(sequence, first, guesses_at):
    """Return, for each place from `first`, the leader's guess."""
    scores, winner, followed = defaultdict(int), 0, []
    for at in range(first, len(sequence)):
        guesses = guesses_at(at)
        followed.append(guesses[winner])
        for index, guess in enumerate(guesses):
            if guess == sequence[at]:
                scores[index] += 1
                if scores[index] >= scores[winner]:
                    winner = index
    return followed


def _commonest(followers):
    return max(followers, key=lambda symbol: (followers[symbol], symbol))


def lag(s):
    return _follow_the_best(s, 1, lambda i: [s[i - d] if d <= i else None for d in range(1, 129)])


def multi_mcw(s):
    def mode(window):
        counts = Counter(reversed(window))
        return max(counts, key=counts.get)

    sizes = (63, 255, 1023, 4095)
    return _follow_the_best(
        s, 63, lambda i: [mode(s[i - w : i]) if i >= w else None for w in sizes]
    )


def multi_mmc(s, most_pairs):
    models, pairs = [defaultdict(Counter) for _ in range(17)], Counter()

    def guesses_at(i):
        for d in range(1, min(17, i)):
            context = s[i - d - 1 : i - 1]
            is_new = s[i - 1] not in models[d].get(context, ())
            if not is_new or pairs[d] < most_pairs:
                models[d][context][s[i - 1]] += 1
                pairs[d] += is_new
        known = [models[d].get(s[i - d : i]) if d <= i else None for d in range(1, 17)]
        return [followers and _commonest(followers) for followers in known]

    return _follow_the_best(s, 2, guesses_at)


def lz78y(s, most_contexts):
    dictionary, guesses = {}, []
    for i in range(17, len(s)):
        for j in range(16, 0, -1):
            context = s[i - j - 1 : i - 1]
            if context in dictionary or len(dictionary) < most_contexts:
                dictionary.setdefault(context, Counter())[s[i - 1]] += 1
        guess, surest = None, 0
        for j in range(16, 0, -1):
            if (followers := dictionary.get(s[i - j : i])) and max(followers.values()) > surest:
                guess, surest = _commonest(followers), max(followers.values())
        guesses.append(guess)
    return guesses


def tuple_chances(s):
    """Return the t-tuple estimator's greatest chance, the other's, and the longest repeat."""
    common, repeated, length = [], [], 1
    while (
        max((counts := Counter(s[i : i + length] for i in range(len(s) - length + 1))).values()) > 1
    ):
        places = counts.total()
        if max(counts.values()) >= 35:
            common.append((max(counts.values()) / places) ** (1 / length))
        else:
            equal = sum(count * (count - 1) for count in counts.values())
            repeated.append((equal / (places * (places - 1))) ** (1 / length))
        length += 1
    return max(common, default=None), max(repeated, default=None), length - 1
