namespace FirstPassage;

/// <summary>A number, or text such as <c>"-mu * x"</c>. Strings and doubles convert to it by themselves.</summary>
public sealed class Formula
{
    private readonly string text;

    private Formula(string text) => this.text = text;

    /// <summary>A formula as written. It is checked when it is used.</summary>
    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(text))]
    public static implicit operator Formula?(string? text) => text is null ? null : new(text);

    /// <summary>A constant.</summary>
    public static implicit operator Formula(double value) => new(Words.Exact(value));

    /// <summary>The text of the formula.</summary>
    public override string ToString() => text;
}
