namespace FirstPassage.Inflation;

/// <summary>Refuses a number that is out of its range.</summary>
internal static class Checks
{
    public static void Require(bool holds, string key, double value, string remedy)
    {
        if (!holds)
        {
            throw new InputException($"{key} = {Words.Number(value)} cannot be used. {remedy}", key);
        }
    }
}
