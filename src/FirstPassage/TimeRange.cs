namespace FirstPassage;

/// <summary>The passage times <paramref name="Low"/> &lt; T ≤ <paramref name="High"/>.</summary>
/// <param name="Low">The start of the range.</param>
/// <param name="High">The end of the range, above <paramref name="Low"/>.</param>
public readonly record struct TimeRange(double Low, double High);
