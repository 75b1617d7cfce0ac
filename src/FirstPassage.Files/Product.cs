namespace FirstPassage.Files;

/// <summary>What our files say about the program that wrote them.</summary>
internal static class Product
{
    public static string Version { get; } = typeof(Product).Assembly.GetName().Version!.ToString(3);
}
