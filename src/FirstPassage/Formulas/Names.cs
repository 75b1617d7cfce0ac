namespace FirstPassage.Formulas;

/// <summary>What counts as a name in a formula.</summary>
internal static class Names
{
    private const string Greek = "αβγδεζηθικλμνξοπρστυφχψωϕµϵϑΓΔΘΛΞΠΣΦΨΩ";

    private static readonly string[] Latin = (
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
        + "phi chi psi omega phi mu epsilon theta Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega").Split(' ');

    public static bool Starts(char c) => char.IsLetter(c) || c == '_';

    public static bool Continues(char c) => Starts(c) || char.IsAsciiDigit(c) || c is >= '₀' and <= '₉';

    /// <summary>The name with Greek letters spelt out and subscript digits made plain: φ₀ is phi0.</summary>
    public static string Spell(string name) =>
        System.Text.Ascii.IsValid(name) ? name : string.Concat(name.Select(Spell));

    /// <summary>Refuses a name that formulas could not use.</summary>
    public static void Check(string name, string key)
    {
        if (string.IsNullOrEmpty(name) || !Starts(name[0]) || !name.All(Continues))
        {
            throw new InputException(
                $"{Words.Quote(name ?? "")} cannot be a name. Use letters, digits and _, starting with a letter.", key);
        }

        if (Spell(name) is "t" or "pi" or "and" or "or")
        {
            throw new InputException($"The name {name} already has a meaning in formulas. Choose another.", key);
        }
    }

    private static string Spell(char c) =>
        Greek.IndexOf(c, StringComparison.Ordinal) is >= 0 and var letter ? Latin[letter]
        : c is >= '₀' and <= '₉' ? ((char)(c - '₀' + '0')).ToString()
        : c.ToString();
}
